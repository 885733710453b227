"""The integral of prior times likelihood, from an importance sample."""

import math

from bsp_cli.inference.weights import Spread


def log_mean_weight(weights: Spread, tried: int) -> tuple[float, float]:
    """With its Monte Carlo error. A draw that was `tried` and not kept has a weight of zero."""
    return weights.log_sum - math.log(tried), math.sqrt(max(1 / weights.effective_size - 1 / tried, 0))
