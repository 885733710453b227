"""The input files of ASPIC 5."""
