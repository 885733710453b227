"""A pattern and its tables of many stocks, read as one ordinary run file for each."""
