"""Closed-loop tests of management procedures, with the posterior as the truth."""
