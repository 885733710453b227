"""The assessment and the posterior sample, which carry everything between the layers."""
