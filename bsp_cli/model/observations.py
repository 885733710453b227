"""Each index point's error and its variance, for equally weighted draws."""

from typing import NamedTuple

import numpy as np
import scipy  # Its `special` is slow to import, and so loads only when used.

from bsp_cli.kernels.support.maths import HALF_LOG_2PI
from bsp_cli.model.assessment import Assessment
from bsp_cli.model.posterior import History
from bsp_cli.model.random import Purpose, uniforms
from bsp_cli.model.sample import Array


class Errors(NamedTuple):
    """Rows are index points, series after series. A residual is the log of observed over fitted."""

    residual: Array
    variance: Array

    @property
    def log_density(self) -> Array:
        return -0.5 * (self.residual**2 / self.variance + np.log(self.variance)) - HALF_LOG_2PI


def series_rows(assessment: Assessment) -> list[slice]:
    stops = np.cumsum([len(index.years) for index in assessment.indices]).tolist()
    return [slice(first, stop) for first, stop in zip([0, *stops], stops, strict=False)]


def errors_of(assessment: Assessment, history: History) -> Errors:
    """Where a shortcut stands in for q or a variance, that is drawn about its value, so that its uncertainty counts."""
    residual, variance, count = history.residual.copy(), history.variance.copy(), len(assessment.indices)
    shares = uniforms(np.arange(residual.shape[1]), 2 * count, Purpose.SHORTCUTS)
    for series, rows in enumerate(series_rows(assessment)):
        if assessment.weighting.scaled_by == "residuals":
            points = rows.stop - rows.start
            variance[rows] *= points / scipy.special.chdtri(points, shares[count + series])
        if not assessment.parameter(f"q_{series + 1}"):
            residual[rows] += scipy.special.ndtri(shares[series]) / np.sqrt(np.sum(1 / variance[rows], axis=0))
    return Errors(residual, variance)
