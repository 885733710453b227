"""Sweeps, batches, ensembles, comparisons and closed loops, in memory, and the executors that they run on."""
