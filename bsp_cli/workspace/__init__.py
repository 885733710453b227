"""The BSP directory: names, records, staleness, locks and safe writing."""
