"""Whether independent paths will serve a model with latent values, or it needs Markov chains."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bsp_cli.inference.adapt import flattened_weights
from bsp_cli.inference.coverage import Reach
from bsp_cli.inference.importance import BATCH, in_order
from bsp_cli.inference.search import IndependentSearch
from bsp_cli.inference.target import ChainTarget, ImportanceFunction, PathFunction
from bsp_cli.inference.verdict import LARGEST_MISSED
from bsp_cli.inference.weights import LARGEST_PARETO_K, WeightStatistics, log_mean_weight, pareto_k
from bsp_cli.model.random import Purpose, uniforms
from bsp_cli.model.sample import Array, Sample, joined

MOST_PATHS = 32 * BATCH  # Past this, chains are quicker.
_LENGTHS = [BATCH << k for k in range((MOST_PATHS // BATCH).bit_length())]
_LEAST_EFFICIENCY, _THIN = 0.04, 4 * BATCH
_A_PEAK = 0.03  # A smaller share that is missed lies in odd paths, which no new mixture would reach.
_PIECES, _FITTED, _KEPT = 4, 1000, 3 * BATCH


class Neighbour(NamedTuple):
    """Of a posterior that is near the one wanted: its equally weighted draws, and what its search found."""

    draws: Sample
    found: list[Sample]


class Pilot(NamedTuple):
    """A trial of an importance function. `efficiency` is the share of its draws that is effective.

    `needed` is the number that would reach all that the search found. It is None if the weights are poor.
    """

    search: IndependentSearch
    function: PathFunction
    sample: Sample
    reach: Reach
    efficiency: float = 0.0
    is_even: bool = False
    needed: int | None = None

    @staticmethod
    def of(search: IndependentSearch, function: PathFunction, seed: float, threads: int) -> "Pilot":
        seeds = -uniforms(seed, BATCH, Purpose.PATHS)[:, 0]  # None is a seed of the final sample.
        sample = joined(list(in_order(function.weighted_draws, np.split(seeds, _PIECES), threads)))
        pilot = Pilot(search, function, sample, Reach.of(function, search.particles))
        efficiency = WeightStatistics.of(sample.log_weight).effective_size / BATCH if len(sample) else 0.0
        if efficiency < _LEAST_EFFICIENCY or (pareto_k(sample.log_weight, len(sample)) or 0) > LARGEST_PARETO_K:
            return pilot._replace(efficiency=efficiency)
        needed = next((count for count in _LENGTHS if pilot.missed(count) <= LARGEST_MISSED), None)
        return pilot._replace(efficiency=efficiency, is_even=True, needed=needed)

    @property
    def log_mean_weight(self) -> float:
        return log_mean_weight(WeightStatistics.of(self.sample.log_weight), BATCH)[0]

    def missed(self, count: int) -> float:
        """The share of the posterior that so many draws would not reach."""
        return self.reach.missed(self.log_mean_weight + math.log(count), count)


class Winnowed(NamedTuple):
    """Rejection control: an `ImportanceFunction` that keeps a draw below the floor by chance, and raises it to that.

    That leaves every expectation as it was, and bounds the memory of a long run.
    """

    function: ImportanceFunction
    log_floor: float

    @staticmethod
    def of(pilot: Pilot) -> "Winnowed":
        return Winnowed(pilot.function, pilot.log_mean_weight + math.log((pilot.needed or MOST_PATHS) / _KEPT))

    def weighted_draws(self, seeds: Array) -> Sample:
        sample = self.function.weighted_draws(seeds)
        chances = uniforms(sample.seeds, 1, Purpose.RESAMPLING)[0]
        kept = sample.take(np.flatnonzero(sample.log_weight > self.log_floor + np.log(chances)))
        return replace(kept, log_weight=np.maximum(kept.log_weight, self.log_floor))

    def log_weights_at(self, sample: Sample) -> Array:
        return np.maximum(self.function.log_weights_at(sample), self.log_floor)


class _Pilots:
    """An `Adaptive` sampler, whose first remedy for poor weights is to learn from its own draws."""

    def __init__(self, search: IndependentSearch, function: PathFunction, seed: float, threads: int) -> None:
        self._search, self._threads = search, threads
        self._keys, self._taken_in = iter(uniforms(seed, 4, Purpose.PATHS)[:, 0]), list[PathFunction]()
        self.pilot = self._tried(function)
        if not self.pilot.needed and len(self.pilot.sample):
            self.pilot = self._tried(function.taking_in([_smoothed(self.pilot.sample)]))
        if not self.pilot.needed:  # Chains would cost ten times as much as one more try.
            wider = self._tried(self.pilot.function.with_wider_tails(-seed, threads))
            self.pilot = wider if wider.needed else self.pilot

    def _tried(self, function: PathFunction) -> Pilot:
        return Pilot.of(self._search, function, next(self._keys), self._threads)

    def attempt(self, may_refit: bool) -> bool:
        if self._taken_in:
            self.pilot = self._tried(self._taken_in[0])
        is_hopeful = self.pilot.is_even and not (self._taken_in or self._search.has_followed_up)
        return is_hopeful and self.pilot.missed(MOST_PATHS) > _A_PEAK

    def take_in(self) -> None:
        self._taken_in.append(self.pilot.function.taking_in([self._search.all_particles]))


def _smoothed(sample: Sample) -> Sample:
    return replace(sample, log_weight=np.log(flattened_weights(sample.log_weight, _FITTED) + 1e-300))


def piloted(
    target: ChainTarget, seed: float, threads: int, on_round: Callable[[float], None], near: Neighbour | None = None
) -> Pilot:
    """The target's importance function for paths, tried against a search that it has not seen."""
    search = IndependentSearch(target, seed, threads, near.found if near else ())
    function = target.path_function(search, seed, threads, on_round, near.draws if near else None)
    search.audit(pilots := _Pilots(search, function, seed, threads))
    if (pilot := pilots.pilot).needed and pilot.needed >= _THIN:
        # It has passed, unaided. What the search found can now only fill out its thin parts.
        filled = Pilot.of(search, pilot.function.taking_in([search.all_particles]), -seed, threads)
        return filled._replace(needed=max(pilot.needed, filled.needed)) if filled.needed else pilot
    return pilot
