"""What a run of the SPiCT family holds."""
