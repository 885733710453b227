"""Optimisers, proposals and samplers for any `Target`, and the search that looks for what they missed."""
