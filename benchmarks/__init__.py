"""Times bsp beside its peers. Run `python -m benchmarks`."""
