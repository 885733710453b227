"""Whether the residuals are as the model assumes."""

import math

import numpy as np

from bsp_cli.model.sample import Array
from bsp_cli.recruitment.model import CurveModel, Pairs

_FEWEST_NEIGHBOURS = 3


def _neighbours(pairs: Pairs) -> Array:
    """The rows whose next year is in the data."""
    return np.flatnonzero(np.diff(pairs.years) == 1)


def chance_autocorrelation(pairs: Pairs) -> float | None:
    """The size that independent residuals pass one time in 20. None if too few years are consecutive."""
    count = len(_neighbours(pairs))
    return 1.96 / math.sqrt(count + 1) if count >= _FEWEST_NEIGHBOURS else None


def autocorrelation(model: CurveModel, values: Array) -> Array:
    """Of each draw's residuals, one year apart. No product spans a gap."""
    rows = _neighbours(model.pairs)

    def of_draws(block: Array) -> Array:
        residuals = model.residuals(block)
        residuals -= residuals.mean(axis=0)
        covariance = (residuals[rows] * residuals[rows + 1]).sum(axis=0) / (len(rows) + 1)
        return np.clip(np.nan_to_num(covariance / np.mean(residuals**2, axis=0)), -1, 1)

    return model.blockwise(of_draws, values)


def dispersion(model: CurveModel, values: Array) -> float:
    """Under Poisson error, the scatter's variance over what it should be."""
    return float(np.sum(model.residuals(values[:, None]) ** 2)) / (len(model.pairs) - 2)
