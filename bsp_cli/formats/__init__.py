"""What each file holds. Nothing here knows of a BSP directory."""
