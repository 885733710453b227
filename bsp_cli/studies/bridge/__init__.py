"""From last year's run to this year's, one change at a time."""
