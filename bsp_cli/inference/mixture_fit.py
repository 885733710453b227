"""Fitting a mixture of t distributions to weighted points, by EM (Cappé et al. 2008)."""

import numpy as np

from bsp_cli.inference.mixture import Mixture
from bsp_cli.model.sample import Array

DF = 6.0
_ITERATIONS = 6
_BROAD_SHARE, _BROAD_SCALE = 0.1, 2.0


def _moments(points: Array, weights: Array) -> tuple[Array, Array]:
    centre = points @ weights / weights.sum()
    offsets = points - centre[:, None]
    return centre, (offsets * weights) @ offsets.T / weights.sum()


def _first_split(points: Array, weights: Array, components: int) -> Array:
    """Halve the widest group along its longest axis, again and again. Returns each group's membership."""
    points = points / np.sqrt(np.diag(_moments(points, weights)[1]) + 1e-300)[:, None]

    def cut(members: Array) -> tuple[float, Array, Array]:
        centre, spread = _moments(points, weights * members)
        sizes, axes = np.linalg.eigh(spread)
        ahead = axes[:, -1] @ (points - centre[:, None]) > 0
        usable = (members & ahead).any() and (members & ~ahead).any()
        return usable * sizes[-1] * weights[members].sum(), members, ahead

    groups = [cut(np.ones(len(weights), bool))]
    while len(groups) < components:
        groups.sort(key=lambda group: group[0])
        if groups[-1][0] <= 0:
            break
        _, members, ahead = groups.pop()
        groups += [cut(members & ahead), cut(members & ~ahead)]
    return np.array([members for _, members, _ in groups], float)


def _positive(scale: Array) -> Array:
    return scale + np.diag(1e-9 * np.diag(scale) + 1e-18)


def fit_mixture(points: Array, weights: Array, most_components: int) -> Mixture:
    """The last component is broad, so that no weight can grow large where the others fall short (Hesterberg 1995)."""
    size, weights = len(points), weights / weights.sum()
    effective = 1 / np.sum(weights**2)
    centre, spread = _moments(points, weights)
    belonging = _first_split(points, weights, int(np.clip(effective / (size * (size + 4)), 1, most_components)))
    pull = np.ones(belonging.shape)
    for _ in range(_ITERATIONS):
        alive = belonging @ weights > 1e-4
        belonging, pull = belonging[alive], pull[alive]
        shares = belonging @ weights
        centres, scales = map(np.array, zip(*(_moments(points, w) for w in belonging * pull * weights), strict=True))
        # A component with few points borrows from the others, and cannot shrink onto them.
        trust = (shares * effective / (shares * effective + size + 2))[:, None, None]
        scales = trust * scales + (1 - trust) * np.tensordot(shares, scales, 1)
        mixture = Mixture(shares / shares.sum(), centres, np.array([_positive(scale) for scale in scales]), DF)
        log_parts, distances = mixture.by_component(points)
        belonging = np.exp(log_parts - log_parts.max(axis=0))
        belonging, pull = belonging / belonging.sum(axis=0), (DF + size) / (DF + distances)
    broad = Mixture(np.ones(1), centre[None], _BROAD_SCALE * _positive(spread)[None], DF)
    return mixture.blended(broad, _BROAD_SHARE)
