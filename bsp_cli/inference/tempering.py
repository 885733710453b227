"""Sequential Monte Carlo: particles led from a broad start to the posterior (Del Moral, Doucet and Jasra 2006).

Particles are shared out among strata far more evenly than the posterior is, and weighted to match (Chopin, Lelièvre
and Stoltz 2012). So a peak that looks poor on the way keeps its particles.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from bsp_cli.inference.mixture import Mixture
from bsp_cli.inference.resample import stratified
from bsp_cli.inference.weights import WeightStatistics
from bsp_cli.model.random import Stream
from bsp_cli.model.sample import Array

_STRATA = 10
_EVENNESS = 0.25  # A stratum's share of the particles is its share of the weight, to this power.
_KEPT = 0.5  # The share of the effective size that a step of the temperature leaves.
_MOST_STEPS = 60
_FEWEST_MOVES, _MOST_MOVES = 4, 8  # In each step.
_NOISE_ACCEPTANCE = 0.3
_DONORS = (0.2, 0.6, 0.2)  # The chances that a jump is copied from the stratum below, a particle's own, and that above.


class TemperedDensity(NamedTuple):
    """What is tempered towards: a log density of points and of `years` rows of standard normal noise.

    The noise's own density is left out. The strata are slabs of the points' `row`.
    """

    log_density: Callable[[Array, Array], Array]
    years: int
    row: int


class Particles(NamedTuple):
    """The particles, one in each column. `log_ratio` is of the density's density to the start's."""

    points: Array
    noise: Array
    log_start: Array
    log_ratio: Array

    def take(self, columns: Array) -> "Particles":
        return Particles._make(array[..., columns] for array in self)


def _log_tilts(log_weights: Array, strata: Array) -> Array:
    """The factor by which each stratum is favoured."""
    sums = np.full(_STRATA, -np.inf)
    np.logaddexp.at(sums, strata, log_weights)
    return np.where(sums > -np.inf, (1 - _EVENNESS) * (sums.max() - sums), 0.0)


def _next_step(log_weights: Array, log_ratio: Array, strata: Array, step: float) -> float:
    """`step` is cut until the weights stay even enough."""
    while True:
        trial = log_weights + step * log_ratio
        if (
            WeightStatistics.of(trial + _log_tilts(trial, strata)[strata]).effective_size > _KEPT * len(trial)
            or not step
        ):
            return step
        step *= 0.6


def _log_chance_of_donor(offsets: Array) -> Array:
    return np.log(np.take((0, *_DONORS, 0), offsets + len(_DONORS) // 2 + 1, mode="clip"))


class _Mover:
    """Metropolis moves: differential evolution (ter Braak 2006) for points, and Crank-Nicolson steps for noise."""

    def __init__(self, density: TemperedDensity, start: Mixture, random: Stream, count: int) -> None:
        self._density, self._start, self._random, self._noise_step = density, start, random, 1.0
        first = self._at(start.draw(random.uniform(count)), random.normal(density.years, count))
        self.first = first.take(np.isfinite(first.log_ratio))
        self._edges = np.sort(self.first.points[density.row])[:: len(self.first.log_ratio) // _STRATA + 1][1:]

    def _at(self, points: Array, noise: Array) -> Particles:
        log_start = self._start.log_density(points)
        return Particles(points, noise, log_start, self._density.log_density(points, noise) - log_start)

    def strata(self, particles: Particles) -> Array:
        return np.searchsorted(self._edges, particles.points[self._density.row])

    def _differential_evolution(self, points: Array, first: Array, stop: Array) -> Array:
        """Steps along the line between two particles from `first` to `stop`, in some of the coordinates."""
        u = self._random.uniform(len(points) + 4, len(first))
        one, other = np.minimum(first + u[:2] * (stop - first), len(first) - 1).astype(int)
        chosen = u[4:] <= np.maximum(1.5 * u[2], u[4:].min(axis=0))
        return chosen * (points[:, one] - points[:, other]) * (2 / np.sqrt(chosen.sum(axis=0)) * 0.1 ** u[3])

    def _jumped(self, now: Particles, first_strata: Array) -> tuple[Particles, Array]:
        """By a jump that suits its stratum, or a neighbour. Also returns the log of the odds of the jump back."""
        strata = self.strata(now)
        donors = strata + np.searchsorted(np.cumsum(_DONORS), self._random.uniform(len(strata))) - len(_DONORS) // 2
        ends = (np.searchsorted(first_strata, donors, side) for side in ("left", "right"))
        new = self._at(now.points + self._differential_evolution(now.points, *ends), now.noise)
        back, forth = (_log_chance_of_donor(donors - start) for start in (self.strata(new), strata))
        return new, back - forth

    def moved(self, now: Particles, temperature: float, log_tilts: Array) -> Particles:
        """The particles come in the order of their strata."""

        def log_density(particles: Particles) -> Array:
            return particles.log_start + temperature * particles.log_ratio + log_tilts[self.strata(particles)]

        strata = self.strata(now)
        for move in range(min(_FEWEST_MOVES + len(now.points) // 2, _MOST_MOVES)):
            if of_noise := self._density.years and move % 2:
                fresh = self._noise_step * self._random.normal(*now.noise.shape)
                new = self._at(now.points, math.sqrt(1 - self._noise_step**2) * now.noise + fresh)
                log_odds = np.zeros(len(strata))
            else:
                new, log_odds = self._jumped(now, strata)
            accepted = np.log(self._random.uniform(len(strata))) < log_density(new) - log_density(now) + log_odds
            now = Particles._make(np.where(accepted, *pair) for pair in zip(new, now, strict=True))
            if of_noise:
                self._noise_step = min(self._noise_step * math.exp(2 * (accepted.mean() - _NOISE_ACCEPTANCE)), 1.0)
        return now


@np.errstate(all="ignore")  # Particles roam where the model overflows, and are turned back.
def tempered(density: TemperedDensity, start: Mixture, count: int, random: Stream) -> tuple[Particles, Array]:
    """Particles from the density, and the logs of weights whose sum estimates its integral.

    Where the steps run out, the weights make up the rest of the way.
    """
    mover = _Mover(density, start, random, 2 * count)
    particles, temperature = mover.first, 0.0
    log_weights = np.full(len(particles.log_ratio), -math.log(2 * count))
    for _ in range(_MOST_STEPS if len(log_weights) else 0):
        strata = mover.strata(particles)
        step = _next_step(log_weights, particles.log_ratio, strata, 1 - temperature)
        temperature, log_weights = (
            1.0 if step == 1 - temperature else temperature + step,
            log_weights + step * particles.log_ratio,
        )
        log_tilts, order = _log_tilts(log_weights, strata), np.argsort(strata, kind="stable")
        tilted = (log_weights + log_tilts[strata])[order]
        log_total = WeightStatistics.of(tilted).log_sum
        picks = order[stratified(np.exp(tilted - log_total), random.uniform(count))]
        particles = mover.moved(particles.take(picks), temperature, log_tilts)
        log_weights = log_total - math.log(count) - log_tilts[mover.strata(particles)]
        if temperature == 1:
            break
    return particles, log_weights + (1 - temperature) * particles.log_ratio
