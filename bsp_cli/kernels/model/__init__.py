"""The model's equations."""
