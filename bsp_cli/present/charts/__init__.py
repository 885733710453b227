"""The figures. Nothing else loads matplotlib, which is slow."""
