"""Limits within which a full assessment would probably put the status: the posterior's, widened for the model's error.

The median is never moved, so a bad status stays as bad.
"""

from statistics import NormalDist

import numpy as np

from bsp_cli.model.presets import ModelError, Preset
from bsp_cli.model.sample import Array
from bsp_cli.posterior.status_spread import SHARES, StatusSpread

_NORMAL = NormalDist()
_SCORES = np.array([_NORMAL.inv_cdf(share) for share in SHARES])
_MEDIAN = len(SHARES) // 2


def widened(logs: Array, error: ModelError) -> Array:
    """The last axis holds the logs of the points at SHARES. Each one's distance from the median grows as errors add."""
    medians, added = logs[..., _MEDIAN, None], [error.at_95, error.at_80, 0.0, error.at_80, error.at_95]
    return np.asarray(medians + np.sign(_SCORES) * np.hypot(logs - medians, added))


def chance_below_zero(logs: Array) -> float:
    """Normal scores run straight between the points, and on past the outer ones."""
    place = int(np.clip(np.searchsorted(logs, 0.0), 1, len(logs) - 1))
    (low, high), (first, second) = logs[place - 1 : place + 1], _SCORES[place - 1 : place + 1]
    return _NORMAL.cdf(first - low * (second - first) / (high - low))


def calibrated(preset: Preset, posterior: StatusSpread) -> StatusSpread:
    """With no catch, F is zero by any assessment."""
    points, below = posterior.points.copy(), [1.0, 1.0]
    for row, error in enumerate((preset.biomass_error, preset.fishing_error)):
        if points[row].all():
            logs = widened(np.log(points[row]), error)
            points[row], below[row] = np.exp(logs), chance_below_zero(logs)
    return StatusSpread(points, (below[0], 1 - below[1]))
