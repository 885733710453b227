"""JABBA's call in an R script, and the run file that fits the same model."""
