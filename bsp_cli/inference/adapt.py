"""An importance function that fits itself to the posterior, and is then frozen."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from bsp_cli.inference.coordinates import Coordinates
from bsp_cli.inference.importance import in_order
from bsp_cli.inference.mixture import Mixture, MixtureDraws
from bsp_cli.inference.mixture_fit import degrees_of_freedom, fit_mixture
from bsp_cli.inference.newton import ROUGHLY, differences, minimise, steps_for
from bsp_cli.inference.resample import stratified
from bsp_cli.inference.target import Target
from bsp_cli.inference.warp import NO_WARP, Warp
from bsp_cli.inference.weights import WeightStatistics
from bsp_cli.model.random import Purpose, uniforms
from bsp_cli.model.sample import Array

_DRAWS, _PIECES = 4096, 2
_POOLED_ROUNDS = 4
_FITTED_POINTS = 2000
_WIDEST_SD = 2.0
_SAME_PEAK = 0.05
# The fit closes in slowly from a broad start. From the peaks alone it can miss a whole arm of the posterior.
_BROAD_SHARE, _EXPLORING_SHARE = 0.8, 0.5
_FEWEST_COUNTED = 80  # Effective draws for each coordinate.
_EASING = 0.08


class AdaptationPlan(NamedTuple):
    """How long to adapt. To stop early, a `good` share of the draws must count, for `good_rounds` running.

    That eases with each round. `wide_share` of the result is fitted to a flattened posterior. It covers the far
    ends of a ridge.
    """

    fewest_rounds: int
    most_rounds: int
    good: float
    good_rounds: int
    wide_share: float

    def is_done(self, efficiencies: list[float], done: int) -> bool:
        is_good = min(efficiencies[-self.good_rounds :]) > self.good * (1 - _EASING * done)
        return done == self.most_rounds or (done >= self.fewest_rounds and is_good)


FOR_WEIGHTS = AdaptationPlan(2, 16, 0.35, 1, 0.2)
# A chain picks among several candidates, so wasted ones cost it little, and a thin tail makes it stick.
FOR_CHAINS = AdaptationPlan(5, 8, 0.27, 2, 0.5)
FROM_NEARBY = FOR_CHAINS._replace(fewest_rounds=2)
FOR_PATHS = AdaptationPlan(3, 8, 0.3, 1, 0.2)

LogDensity = Callable[[Array], Array]


def for_paths_from_nearby(size: int) -> AdaptationPlan:
    """Among many coordinates, rounds are dear and little can be gained, and a refit needs few draws."""
    return FOR_PATHS._replace(fewest_rounds=1, good=min(FOR_PATHS.good, 6 / size))


def _peaks(log_density: LogDensity, starts: Array) -> tuple[list[Array], list[Array]]:
    """The distinct peaks, and a scale matrix at each. In these coordinates no peak is at a bound."""

    def cost(points: Array) -> Array:
        return -log_density(points)

    size, reach, centres, scales = len(starts), np.full(len(starts), np.inf), list[Array](), list[Array]()
    for point, _, _ in minimise(cost, starts, -reach, reach, ROUGHLY):
        if not any(np.abs(point - other).max() < _SAME_PEAK for other in centres):
            steps = steps_for(cost, point, np.eye(size), 1e-2)
            hessian = differences(cost, point, steps)[1] / np.outer(np.diag(steps), np.diag(steps))
            sizes, axes = np.linalg.eigh(hessian if np.isfinite(hessian).all() else 100 * np.eye(size))
            centres.append(point)
            scales.append((axes / np.clip(np.abs(sizes), _WIDEST_SD**-2, 1e12)) @ axes.T)
    return centres, scales


def first_mixture(log_density: LogDensity, starts: Array, spread_out: Array) -> Mixture:
    """A component at each peak, a wider one around it, and one over all the `spread_out` points that are possible."""
    centres, scales = _peaks(log_density, starts)
    df = degrees_of_freedom(len(starts))
    centres, scales = centres * 2, scales + [5 * scale for scale in scales]
    peaks = Mixture(np.full(len(centres), 1 / len(centres)), np.array(centres), np.array(scales), df)
    alive = spread_out[:, np.isfinite(log_density(spread_out))]
    if alive.shape[1] <= 10:
        return peaks
    low, middle, high = np.quantile(alive, (0.16, 0.5, 0.84), axis=1)
    return peaks.blended(
        Mixture(np.ones(1), middle[None], np.diag(((high - low) / 2) ** 2 + 1e-6)[None], df), _BROAD_SHARE
    )


def flattened_weights(log_weights: Array, fewest: float) -> Array:
    """Weights flattened until enough of them count."""
    power = 1.0
    while WeightStatistics.of(power * log_weights).effective_size < min(fewest, len(log_weights) / 2):
        power *= 0.7
    return np.exp(power * (log_weights - log_weights.max()))


class _Pool:
    """The last rounds' draws, each weighted as if any of those rounds could have made it (Cornuet et al. 2012)."""

    def __init__(self, size: int) -> None:
        self._mixtures: list[Mixture] = []
        self._counts: list[int] = []
        self._points, self._log_densities, self._by_round = np.empty((size, 0)), np.empty(0), np.empty((0, 0))

    def add(self, mixture: Mixture, points: Array, log_densities: Array) -> float:
        """Returns the effective size of this round's draws alone."""
        if len(self._mixtures) == _POOLED_ROUNDS:
            del self._mixtures[0]
            kept = slice(self._counts.pop(0), None)
            self._points, self._log_densities = self._points[:, kept], self._log_densities[kept]
            self._by_round = self._by_round[1:, kept]
        self._mixtures.append(mixture)
        self._counts.append(len(log_densities))
        new = np.array([each.log_density(points) for each in self._mixtures])
        self._by_round = np.hstack([np.vstack([self._by_round, mixture.log_density(self._points)]), new])
        self._points, self._log_densities = (
            np.hstack([self._points, points]),
            np.append(self._log_densities, log_densities),
        )
        return WeightStatistics.of(log_densities - new[-1]).effective_size

    def _picks(self, power: float) -> Array:
        """Of the posterior raised to a power."""
        size, top = len(self._points), self._by_round.max(axis=0)
        log_weights = power * self._log_densities - top - np.log(np.exp(self._by_round - top).sum(axis=0))
        weights = flattened_weights(log_weights, _FEWEST_COUNTED * size)
        return stratified(weights, np.full(_FITTED_POINTS * math.ceil(size / 5), 0.5))

    def warp(self, rows: Sequence[int]) -> Warp:
        return Warp.of(self._points[:, self._picks(1.0)], rows) if rows else NO_WARP

    def fitted(self, warp: Warp, fit: tuple[float, int]) -> Mixture:
        """`fit` holds a power, and the most components."""
        rows, counts = np.unique(self._picks(fit[0]), return_counts=True)
        return fit_mixture(self._points[:, rows], counts.astype(float), fit[1], warp)


def possible_draws(log_density: LogDensity, mixture: Mixture, seeds: Array) -> tuple[Array, Array]:
    """The mixture's draws that the posterior allows, and its log density at each."""
    points = mixture.draw(seeds)
    log_densities = log_density(points)
    kept = np.isfinite(log_densities)
    return points[:, kept], log_densities[kept]


def adapt(
    log_density: LogDensity,
    mixture: Mixture,
    seed: float,
    threads: int,
    on_round: Callable[[float], None],
    plan: AdaptationPlan = FOR_WEIGHTS,
    skewed: Sequence[int] = (),
) -> Mixture:
    """Adaptive mixture importance sampling (Cappé et al. 2008).

    It draws, weighs and refits, with more components each time, until the weights are even. The `skewed` rows
    get a warp.
    """
    size = mixture.centres.shape[1]
    pool, flattened, draws = _Pool(size), 1 - min(0.45, 1.4 / np.sqrt(size)), _DRAWS * math.ceil(size / 6)
    efficiencies: list[float] = []
    for done, key in enumerate(uniforms(seed, plan.most_rounds, Purpose.ADAPTATION)[:, 0], 1):
        work = partial(possible_draws, log_density, mixture)
        # Negative, so that none is a seed of the final sample.
        seeds = -uniforms(key, draws, Purpose.ADAPTATION)[:, 0]
        points, log_densities = map(np.hstack, zip(*in_order(work, np.split(seeds, _PIECES), threads), strict=True))
        if len(log_densities) <= 2 * size:
            mixture = replace(mixture, scales=mixture.scales / 9)
            continue
        efficiencies.append(pool.add(mixture, points, log_densities) / draws)
        fits = (1.0, min(2 + done, 8)), (flattened, min(2 + 2 * done, 12))
        bulk, wide = in_order(partial(pool.fitted, pool.warp(skewed)), fits, threads)
        on_round(min(done / (plan.fewest_rounds + 1), 1))
        if plan.is_done(efficiencies, done):
            return bulk.blended(wide, plan.wide_share)
        mixture = bulk.blended(wide, _EXPLORING_SHARE)
    return mixture


def log_density_in(target: Target, coordinates: Coordinates) -> LogDensity:
    def log_density(points: Array) -> Array:
        free, log_jacobian = coordinates.values_and_log_jacobian(points)
        return log_jacobian - target.objective(free)

    return log_density


def adapted_proposal(
    target: Target, seed: float, threads: int, on_round: Callable[[float], None] = lambda done: None
) -> MixtureDraws:
    """The target's first mixture, adapted. It can miss a peak: see `covering_proposal`."""
    first = target.first_mixture()
    fitted = adapt(log_density_in(target, first.coordinates), first.mixture, seed, threads, on_round)
    return MixtureDraws(fitted, first.coordinates)
