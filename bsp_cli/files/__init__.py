"""The only code that knows a file's name or format."""
