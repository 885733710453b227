"""Compiling, elementary functions, random numbers and number formatting."""
