"""The shape n of a production curve, and the Bmsy/K that it gives."""

import math

LEAST_SHARE, GREATEST_SHARE = 0.05, 0.9  # The shapes are then from 0.06 to 34.


def bmsy_share(n: float) -> float:
    return math.exp(-1.0 if n == 1 else -math.log(n) / (n - 1))


def shape_for(share: float) -> float:
    """By bisection, since `check` does not wait for SciPy to load."""
    low, high = 0.01, 100.0
    for _ in range(60):
        middle = math.sqrt(low * high)
        low, high = (middle, high) if bmsy_share(middle) < share else (low, middle)
    return float(f"{low:.10g}")
