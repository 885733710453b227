"""`bsp batch`: one run file as the pattern for every stock of a table."""
