"""A covariate between its own times: a cubic smoothing spline, as R's smooth.spline gives it with spar = 0.5."""

import math

import numpy as np
import scipy

from bsp_cli.model.sample import Array
from bsp_cli.model.spict.series import Series

_SPAR = 0.5
_THIRD = 0.333  # As R has it, in the integral of the squared curvature.
_FEW = 50


def _knot_count(points: int) -> int:
    if points >= 3200:
        return math.floor(200 + (points - 3200) ** 0.2)
    return (
        points
        if points < _FEW
        else math.floor(2 ** np.interp(points, (50, 200, 800, 3200), np.log2((50, 100, 140, 200))))
    )


def smoothed(covariate: Series, times: Array) -> Array:
    """Beyond its ends it runs on in a straight line."""
    first, span = covariate.times[0], covariate.times[-1] - covariate.times[0]
    x, wanted = (np.array(covariate.times) - first) / span, (times - first) / span
    inner = x[np.linspace(0, len(x) - 1, _knot_count(len(x))).astype(int)]
    basis = scipy.interpolate.BSpline(np.pad(inner, 3, mode="edge"), np.eye(len(inner) + 2), 3)
    design, bends, widths = basis(x), basis(inner, 2), np.diff(inner)[:, None]
    left, rise = bends[:-1], np.diff(bends, axis=0)
    cross = (widths * left).T @ rise / 2
    penalty = (widths * left).T @ left + cross + cross.T + _THIRD * (widths * rise).T @ rise
    normal = design.T @ design
    weight = np.diag(normal)[2:-3].sum() / np.diag(penalty)[2:-3].sum() * 256 ** (3 * _SPAR - 1)
    coefficients, within = (
        np.linalg.solve(normal + weight * penalty, design.T @ covariate.values),
        np.clip(wanted, 0, 1),
    )
    return np.asarray(basis(within) @ coefficients + (wanted - within) * (basis(within, 1) @ coefficients))
