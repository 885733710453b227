"""Stock-recruit curves, on the same priors and samplers as the assessments."""
