"""Bayesian surplus production stock assessment."""

__version__ = "0.1.0"
