"""The keys of a run file whose family is SPiCT."""
