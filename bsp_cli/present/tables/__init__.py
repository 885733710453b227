"""Each table, defined once for the terminal, the files, the pages and Python."""
