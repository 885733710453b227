"""From an assessment to a fit: the mode, its Hessian, the samplers, and their convergence checks."""
