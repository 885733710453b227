"""The settings that a sweep or a batch changes in a run file."""
