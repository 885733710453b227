"""Projections and decision tables."""
