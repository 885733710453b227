"""A first importance function for one model, from its peaks and plateaus."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bsp_cli.inference.adapt import LogDensity, first_mixture
from bsp_cli.inference.coordinates import bounds_of
from bsp_cli.inference.mixture import Mixture
from bsp_cli.inference.newton import Function, minimise, steps_for
from bsp_cli.model.parameters import Parameter
from bsp_cli.model.random import Purpose, uniforms
from bsp_cli.model.sample import Array
from bsp_cli.model.truncated import Truncated
from bsp_cli.recruitment.plateaus import plateau_mixture
from bsp_cli.recruitment.priors import default_priors
from bsp_cli.recruitment.space import CurveSpace

PRIOR_DRAWS = 512
_DEEPEST = 200  # Below the peak, in log density. No prior is wide enough to make up for more.
_LARGEST_COST = 1e4
_PLATEAU_SHARE = 0.3
_GRAIN = 2.0**-9


class FirstProposal(NamedTuple):
    """A mixture to adapt from. `log_density` is the posterior's, and `peak` holds the values at its top."""

    log_density: LogDensity
    mixture: Mixture
    peak: Array


def _lowest(cost: Function, start: Array) -> tuple[Array, float]:
    """Large counts give a cost whose rounding would swamp the search's differences, so it is scaled down."""
    reach, scale = np.full(len(start), np.inf), np.inf

    def scaled(points: Array) -> Array:
        return cost(points) / scale

    while (needed := max(abs(cost(start[:, None])[0]) / _LARGEST_COST, 1)) < scale / 10:
        scale = needed
        start = minimise(scaled, start[:, None], -reach, reach)[0].point
    return start, float(cost(start[:, None])[0])


def _rounded(values: Array) -> Array:
    """Rids a search's result of the noise that depends on the data's units, which adapting would magnify."""
    return np.round(values / _GRAIN) * _GRAIN


def prior_quantiles(parameters: Sequence[Parameter], shares: Array) -> Array:
    pairs = zip(parameters, shares, strict=True)
    return np.array([Truncated(p).quantile(u) if p.prior else np.full(len(u), p.value) for p, u in pairs])


def _guesses(space: CurveSpace, near: Array) -> Array:
    """`near`, and a usual curve for such data. A value that its prior rules out gives way to the next guess's."""
    lower, upper = bounds_of(space.parameters)
    usual, fallback = (
        prior_quantiles(p, np.full((3, 1), 0.5)) for p in (default_priors(space.model), space.parameters)
    )
    free = np.array([[bool(p.prior)] for p in space.parameters])
    usual = np.where(free & (lower < usual) & (usual < upper), usual, fallback)
    return np.hstack([np.where(free & (lower < near[:, None]) & (near[:, None] < upper), near[:, None], usual), usual])


def first_proposal(space: CurveSpace, near: Array, seed: float, thorough: bool) -> FirstProposal | None:
    """From the peak by the values `near`, and if `thorough` from the plateaus and the best prior draws.

    None if nothing that was tried is possible.
    """

    def cost(points: Array) -> Array:
        return -space.log_density(points)

    shares = uniforms(seed, 3 * PRIOR_DRAWS, Purpose.IMPORTANCE).reshape(3, -1)
    spread_out, starts = (
        space.points_of(prior_quantiles(space.parameters, shares)),
        space.points_of(_guesses(space, near)),
    )
    # Under vague priors the best draws are mostly in one place, so a middling one is taken too.
    chosen = np.argsort(cost(spread_out), kind="stable")[[0, 1, PRIOR_DRAWS // 4]]
    starts = np.hstack([starts, spread_out[:, chosen]]) if thorough else starts[:, :1]
    peaks = [_lowest(cost, start) for start in starts.T[np.isfinite(cost(starts))]]
    if not peaks:
        return None
    top, least = min(peaks, key=lambda peak: peak[1])

    def log_density(points: Array) -> Array:
        log_densities = space.log_density(points)
        return np.where(log_densities > -least - _DEEPEST, log_densities, -np.inf)

    # A very narrow posterior is magnified, since `first_mixture` expects coordinates of order one.
    units = 30 * np.diag(steps_for(cost, top, np.eye(len(top)), 1.0))[:, None]
    origin = np.nan_to_num(np.median(spread_out, axis=1), posinf=0, neginf=0)[:, None]
    origin += units * np.round((top[:, None] - origin) / units)
    tops = np.array([point for point, depth in peaks if depth < least + _DEEPEST / 2]).T
    found = first_mixture(
        lambda z: log_density(origin + units * z), *((p - origin) / units for p in (tops, spread_out))
    )
    roots = units * (_rounded(np.linalg.cholesky(found.scales)) + _GRAIN * np.eye(len(top)))
    mixture = Mixture(found.shares, origin.T + units.T * _rounded(found.centres), roots @ roots.mT, found.df)
    peak = space.values_and_log_jacobian(top[:, None])[0][:, 0]
    if thorough and (plateaus := plateau_mixture(space, peak, -least - _DEEPEST / 2)):
        mixture = mixture.blended(plateaus, _PLATEAU_SHARE)
    return FirstProposal(log_density, mixture, peak)
