"""The moves and the target density of MCMC."""
