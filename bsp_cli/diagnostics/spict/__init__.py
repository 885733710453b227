"""The diagnostics of the SPiCT family, which rest on Laplace's approximation."""
