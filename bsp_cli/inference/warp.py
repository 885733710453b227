"""Normal scores for some coordinates, so that a mixture of t distributions need not follow their skew.

A variance that the data barely bound has a long flat tail in logs. Each such coordinate costs a mixture a little, and
a dozen of them cost it most of its draws.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bsp_cli.model.sample import Array

_SCORES = np.linspace(-2.6, 2.6, 9)
_SHARES = [math.erfc(-score / math.sqrt(2)) / 2 for score in _SCORES]
_LEAST_STEP = 0.01  # Between knots, as a share of their whole span.


def _joined_up(x: Array, knots: Array, heights: Array) -> tuple[Array, Array]:
    """The line through the knots, which runs straight on past the ends, and the log of its slope."""
    slopes, piece = np.diff(heights) / np.diff(knots), np.searchsorted(knots[1:-1], x)
    return heights[piece] + slopes[piece] * (x - knots[piece]), np.log(slopes)[piece]


class Warp(NamedTuple):
    """For each of the `rows`, the `knots` are its quantiles at evenly spaced normal scores."""

    rows: Sequence[int] = ()
    knots: Sequence[Array] = ()

    @staticmethod
    def of(points: Array, rows: Sequence[int]) -> "Warp":
        """From equally weighted points."""
        if not rows:
            return NO_WARP
        quantiles = (np.quantile(points[row], _SHARES) for row in rows)
        return Warp(rows, [one + (_LEAST_STEP * np.ptp(one) + 1e-9) * _SCORES for one in quantiles])

    def scores(self, points: Array) -> tuple[Array, Array | float]:
        """Also returns the log Jacobian."""
        scores, log_jacobian = points.copy() if self.rows else points, 0.0
        for row, knots in zip(self.rows, self.knots, strict=True):
            scores[row], log_slope = _joined_up(points[row], knots, _SCORES)
            log_jacobian += log_slope
        return scores, log_jacobian

    def undo(self, scores: Array) -> None:
        """Turn them into points, in place."""
        for row, knots in zip(self.rows, self.knots, strict=True):
            scores[row] = _joined_up(scores[row], _SCORES, knots)[0]


NO_WARP = Warp()
