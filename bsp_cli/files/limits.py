"""Sizes past which an input is taken for a mistake. The input reference lists them."""

FIRST_YEAR, LAST_YEAR = 1000, 3000
MODEL_YEARS = 1000
HORIZON = 500
SERIES = 200
POLICIES = 500
BINS = 100
LABEL_LENGTH = 60
SEEDS = 100_000_000
CHAINS, CHAIN_DRAWS = 64, 1_000_000
INPUT_BYTES = 20_000_000
INPUT_LINES = 250_000
SETTINGS_LINES = 5000
LINE_LENGTH = 20_000
COLUMNS = 1000
FIELDS = 1_000_000
# Of any number, so that squares and products stay within the range of a double.
SMALLEST, LARGEST = 1e-50, 1e50
