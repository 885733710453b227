"""The ranges of beta, very small or very large, over which the curve keeps one shape and the likelihood is flat.

A vague prior makes such a plateau so long that it holds much of the posterior, though it lies far below the peak.
No search for a peak ends there, so the importance function must be told of it.
"""

import itertools
from collections.abc import Iterator

import numpy as np

from bsp_cli.inference.adapt import first_mixture
from bsp_cli.inference.mixture import Mixture
from bsp_cli.inference.mixture_fit import degrees_of_freedom
from bsp_cli.model.sample import Array
from bsp_cli.model.truncated import Truncated
from bsp_cli.recruitment.space import CurveSpace

_FLAT = 100.0  # Beta times the stock is beyond this, or its inverse, where a plateau starts.
_PRIOR_TAIL = 0.005
_CUTS = np.array([0, 1 / 9, 1 / 3, 1])  # Of a plateau's length. Most priors are highest at its near end.


def _plateaus(space: CurveSpace) -> Iterator[tuple[float, float]]:
    """Beta at the near and the far end of each one that its prior reaches well into."""
    if not space.parameters[1].prior:
        return
    stock = space.model.pairs.stock
    low, high = Truncated(space.parameters[1]).quantile(np.array([_PRIOR_TAIL, 1 - _PRIOR_TAIL]))
    straight, saturated = 1 / (_FLAT * stock.max()), _FLAT / stock.min()
    if 0 <= low < straight / _FLAT and straight < high:
        yield straight, low
    if high > saturated * _FLAT and saturated > low:
        yield saturated, high


def _best_at(space: CurveSpace, start: Array, beta_point: float) -> tuple[Array, Array]:
    """The highest point with beta held, and a scale matrix that spans the other parameters there."""
    others = np.arange(len(start)) != space.beta_row
    point, scale = np.where(others, start, beta_point), np.zeros((len(start), len(start)))

    def log_density(rest: Array) -> Array:
        return space.log_density(np.insert(rest, space.beta_row, beta_point, axis=0))

    if others.any() and np.isfinite(log_density(start[others, None])[0]):
        found = first_mixture(log_density, start[others, None], start[others, None])
        point[others], scale[np.ix_(others, others)] = found.centres[0], found.scales[0]
    return point, scale


def plateau_mixture(space: CurveSpace, peak: Array, floor: float) -> Mixture | None:
    """Parts laid end to end along each plateau whose log density is above `floor`. `peak` holds values."""
    centres, scales = [], []
    for ends in _plateaus(space):
        near, far = space.points_of(np.array([[peak[0]] * 2, ends, [peak[2]] * 2]))[space.beta_row]
        start, cuts = space.points_of(peak[:, None])[:, 0], []
        for beta_point in near + (far - near) * _CUTS:
            start, scale = _best_at(space, start, beta_point)
            cuts.append((start, scale))
        for (first, scale), (last, _) in itertools.pairwise(cuts):
            half = (last - first) / 2
            if space.log_density(first[:, None])[0] > floor and np.isfinite(half).all() and half[space.beta_row]:
                centres.append(first + half)
                scales.append(scale + np.outer(half, half) + 1e-9 * np.diag(half**2))  # Safely invertible.
    if not centres:
        return None
    return Mixture(
        np.full(len(centres), 1 / len(centres)),
        np.array(centres),
        np.array(scales),
        degrees_of_freedom(len(centres[0])),
    )
