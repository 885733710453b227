"""All compiled code. It imports nothing from the layers above, so its own text decides the compile cache."""
