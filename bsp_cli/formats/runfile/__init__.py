"""The run file, read from its tables as dicts."""
