"""A first run file for a user's own tables: what each column holds, and the reason for each guess."""
