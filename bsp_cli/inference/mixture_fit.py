"""Fitting a mixture of t distributions to weighted points, by EM (Cappé et al. 2008)."""

from functools import cache
from typing import NamedTuple

import numpy as np

from bsp_cli.inference.mixture import Mixture
from bsp_cli.inference.warp import NO_WARP, Warp
from bsp_cli.kernels.layout import WIDTH
from bsp_cli.kernels.support.mixture import add_em_sums
from bsp_cli.model.sample import Array

_FEWEST_DF, _DF_OF_WARPED = 6.0, 2.0
_ITERATIONS, _LEAST_SHARE = 5, 1e-4
_BROAD_SHARE, _BROAD_SCALE = 0.1, 2.0
_FUNNELS, _FUNNEL_SHARE, _FUNNEL_LENGTH = 3, 0.2, 2.2


def degrees_of_freedom(size: int) -> float:
    """More with more coordinates, where a t of few would put most draws nearer or further than the posterior lies."""
    return max(_FEWEST_DF, round(size * 2 / 3))


def _moments(points: Array, weights: Array) -> tuple[Array, Array]:
    centre = points @ weights / weights.sum()
    offsets = points - centre[:, None]
    return centre, (offsets * weights) @ offsets.T / weights.sum()


class _Group(NamedTuple):
    """`bulk` is its weight times its variance along its longest axis, and zero if it cannot be cut across that."""

    bulk: float
    points: Array
    weights: Array
    centre: Array
    spread: Array
    ahead: Array

    @staticmethod
    def of(points: Array, weights: Array) -> "_Group":
        centre, spread = _moments(points, weights)
        sizes, axes = np.linalg.eigh(spread)
        ahead = axes[:, -1] @ points > axes[:, -1] @ centre
        usable = 0 < np.count_nonzero(ahead) < len(ahead)
        return _Group(usable * sizes[-1] * weights.sum(), points, weights, centre, spread, ahead)


def _first_split(whole: _Group, components: int) -> list[_Group]:
    """Halve the widest group along its longest axis, again and again."""
    groups = [whole]
    while len(groups) < components:
        groups.sort(key=lambda group: group.bulk)
        if groups[-1].bulk <= 0:
            break
        last = groups.pop()
        sides = last.ahead, ~last.ahead
        groups += [_Group.of(last.points.compress(side, axis=1), last.weights[side]) for side in sides]
    return groups


def _steadied(shares: Array, centres: Array, scales: Array, effective: float) -> Mixture:
    """A component with few points borrows from the others, and cannot shrink onto them."""
    size = centres.shape[1]
    trust = (shares * effective / (shares * effective + size + 2))[:, None, None]
    scales = trust * scales + (1 - trust) * np.einsum("k,kij", shares, scales)
    return Mixture(
        shares / shares.sum(), centres, scales + (1e-9 * scales + 1e-12) * np.eye(size), degrees_of_freedom(size)
    )


def _em_step(mixture: Mixture, points: Array, weights: Array) -> tuple[Array, Array, Array]:
    """The shares, centres and scales of the components that are left."""
    count, size = mixture.centres.shape
    shares, sums = np.zeros(count), np.zeros((count + 1, (size + 1) * (size + 2) // 2))
    add_em_sums(points, weights, mixture.components, np.empty((4, WIDTH)), np.empty((2, count, WIDTH)), shares, sums)
    sums = sums[:-1][alive := shares > _LEAST_SHARE]
    means = sums[:, 1:] / sums[:, :1]
    centres = means[:, :size]
    return shares[alive], centres, means[:, size + _places_in_triangle(size)] - centres[:, None] * centres[:, :, None]


@cache
def _places_in_triangle(size: int) -> Array:
    """Of each element of a symmetric matrix, whose lower triangle is stored row by row."""
    low, high = np.sort(np.indices((size, size)), axis=0)
    return high * (high + 1) // 2 + low


def _along_funnels(whole: _Group, effective: float) -> Mixture:
    """Components that are each long in one of the coordinates whose tails, given the others, are the heaviest.

    A series' q strays far when its sd is large, and a t among many coordinates is heavy only in all of them at once.
    """
    precision = np.linalg.inv(whole.spread + 1e-9 * np.eye(len(whole.centre)))
    sds = np.diag(precision) ** -0.5
    squares = (sds[:, None] * precision @ (whole.points - whole.centre[:, None])) ** 2
    steps = np.diag(_FUNNEL_LENGTH * sds)[np.argsort(squares**2 @ whole.weights)[-_FUNNELS:]]
    scales = whole.spread + steps[:, None] * steps[:, :, None]
    return _steadied(np.full(_FUNNELS, 1 / _FUNNELS), np.tile(whole.centre, (_FUNNELS, 1)), scales, effective)


def fit_mixture(points: Array, weights: Array, most_components: int, warp: Warp = NO_WARP) -> Mixture:
    """The last component is broad, so that no weight can grow large where the others fall short (Hesterberg 1995)."""
    size, weights, points = len(points), weights / weights.sum(), warp.scores(points)[0]
    points, weights, effective = points.compress(weights > 0, axis=1), weights[weights > 0], 1 / np.sum(weights**2)
    centre, spread = _moments(points, weights)
    sds = np.sqrt(np.diag(spread) + 1e-18)
    whole = _Group.of(np.ascontiguousarray((points - centre[:, None]) / sds[:, None]), weights)
    groups = _first_split(whole, int(np.clip(effective / (size * (size + 4)), 1, most_components)))
    parts = ((one.weights.sum(), one.centre, one.spread) for one in groups if one.weights.sum() > _LEAST_SHARE)
    shares, centres, scales = map(np.array, zip(*parts, strict=True))
    mixture = _steadied(shares, centres, scales, effective)
    for _ in range(_ITERATIONS):
        mixture = _steadied(*_em_step(mixture, whole.points, weights), effective)
    broad = _steadied(np.ones(1), whole.centre[None], _BROAD_SCALE * whole.spread[None], effective)
    if warp.rows:
        mixture = mixture.blended(_along_funnels(whole, effective), _FUNNEL_SHARE)
    mixture = mixture.blended(broad, _BROAD_SHARE)
    df = mixture.df + _DF_OF_WARPED * len(warp.rows)
    return Mixture(mixture.shares, centre + sds * mixture.centres, np.outer(sds, sds) * mixture.scales, df, warp)
