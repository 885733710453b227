"""The mode, its Hessian, the samplers, and their convergence checks."""
