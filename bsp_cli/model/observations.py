"""Each index point's error and its variance, for equally weighted draws."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import scipy  # Its `special` is slow to import, and so loads only when used.

from bsp_cli.kernels.support.maths import HALF_LOG_2PI
from bsp_cli.model.assessment import Assessment
from bsp_cli.model.history import FittedHistory
from bsp_cli.model.priors import student_log_normaliser
from bsp_cli.model.random import Purpose, uniforms
from bsp_cli.model.sample import Array


class Errors(NamedTuple):
    """Rows are index points, series after series. A residual is the log of observed over fitted.

    With `df`, errors follow Student's t, and `variance` is the square of its scale.
    """

    residual: Array
    variance: Array
    df: float = 0.0

    @property
    def log_density(self) -> Array:
        squares = self.residual**2 / self.variance
        if self.df:
            spread = (self.df + 1) * np.log1p(squares / self.df) + np.log(self.variance)
            return -0.5 * spread - student_log_normaliser(self.df, 1)
        return -0.5 * (squares + np.log(self.variance)) - HALF_LOG_2PI

    @property
    def normal_scores(self) -> Array:
        """The residuals, made standard normal if the model is right."""
        standard = self.residual / np.sqrt(self.variance)
        if not self.df:
            return standard
        return -np.sign(standard) * scipy.special.ndtri(scipy.special.stdtr(self.df, -np.abs(standard)))


def from_normal_scores(scores: Array, variance: Array, df: float) -> Array:
    """The errors that have these scores."""
    if df:
        scores = -np.sign(scores) * scipy.special.stdtrit(df, scipy.special.ndtr(-np.abs(scores)))
    return scores * np.sqrt(variance)


def series_rows(assessment: Assessment) -> list[slice]:
    stops = np.cumsum([len(index.years) for index in assessment.indices]).tolist()
    return [slice(first, stop) for first, stop in zip([0, *stops], stops, strict=False)]


def errors_of(assessment: Assessment, history: FittedHistory) -> Errors:
    """Where a shortcut stands in for q or a variance, that is drawn about its value, so that its uncertainty counts."""
    residual, variance, count = history.residual.copy(), history.variance.copy(), len(assessment.indices)
    shares = uniforms(np.arange(residual.shape[1]), 2 * count, Purpose.SHORTCUTS)
    for series, rows in enumerate(series_rows(assessment)):
        if assessment.weighting.scaled_by == "residuals":
            points = rows.stop - rows.start
            variance[rows] *= points / scipy.special.chdtri(points, shares[count + series])
        if assessment.takes_shortcut[series]:
            residual[rows] += scipy.special.ndtri(shares[series]) / np.sqrt(np.sum(1 / variance[rows], axis=0))
    return Errors(residual, variance, assessment.student_df)


def creep_factors(assessment: Assessment, place: int, years: Sequence[int], values: Mapping[str, Any]) -> Array:
    """What a series' q is multiplied by, with a row for each of `years` and a column for each draw."""
    rates = np.atleast_1d(values.get(assessment.q_name(place, "q_creep"), 0.0))
    return np.exp(np.subtract(years, assessment.first_q_year(place))[:, None] * np.log1p(rates))
