"""The original program's files."""
