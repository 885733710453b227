"""How near estimates come to the truth. All is in logs, and the points are those at SHARES."""

from typing import NamedTuple

import numpy as np

SHARES = np.array([0.025, 0.1, 0.5, 0.9, 0.975])


class Scores(NamedTuple):
    """`wis` is the weighted interval score: twice the mean pinball loss of the points."""

    count: int
    error: float
    bias: float
    within_80: float
    within_95: float
    wis: float

    @staticmethod
    def of(points, truth):
        known = np.isfinite(truth) & np.isfinite(points[:, 2])
        misses = np.asarray(truth)[known, None] - points[known]
        held = [np.mean((misses[:, low] >= 0) & (misses[:, -1 - low] <= 0)) for low in (1, 0)]
        loss = np.maximum(SHARES * misses, (SHARES - 1) * misses)
        return Scores(known.sum(), np.median(abs(misses[:, 2])), -np.median(misses[:, 2]), *held, 2 * loss.mean())
