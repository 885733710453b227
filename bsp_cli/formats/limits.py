"""Sizes past which an input is taken for a mistake. The input reference lists them."""

import statistics
from collections.abc import Sequence

FIRST_YEAR, LAST_YEAR = 1000, 3000
YEARS = range(FIRST_YEAR, LAST_YEAR + 1)
MODEL_YEARS = 1000
HORIZON = 500
SERIES = 200
POLICIES = 500
BINS = 100
REPLICATES = 5000  # As many as there are resampled draws.
LABEL_LENGTH = 60
SEEDS = 100_000_000
LARGEST_SEED = 2**53
THREADS = 256
PROCESSES = 60  # Windows can wait on few more.
CHAINS, CHAIN_DRAWS = 64, 1_000_000
INPUT_BYTES = 20_000_000
UNPACKED_BYTES, XML_ELEMENTS = 40_000_000, 3_000_000  # Of what is read from a workbook.
INPUT_LINES = 250_000
SETTINGS_LINES = 5000
LINE_LENGTH = 20_000
COLUMNS = 1000
FIELDS = 1_000_000
# Of any number, so that squares and products stay within the range of a double.
SMALLEST, LARGEST = 1e-50, 1e50
_RECENT_YEARS = 5
_FAR = 100  # Well short of the thousand that a separator or a unit costs.


def quota_warning(quota: float, catches: Sequence[float]) -> str | None:
    """Whether a future catch is out of all scale with the past ones."""
    taken = [catch for catch in catches if catch > 0]
    recent = statistics.median(taken[-_RECENT_YEARS:])
    if 0 < quota < recent / _FAR:
        scale = f"under 1/{_FAR} of the recent catches, about {recent:,.7g}"
    elif quota > _FAR * max(taken):
        scale = f"over {_FAR} times the largest catch, {max(taken):,.7g}"
    else:
        return None
    return f"{quota:,.12g} is {scale}. Check that both are in the same units, and have no thousands separators."
