"""One file for each command: read, compute, write."""
