"""Result files that the original does not have."""
