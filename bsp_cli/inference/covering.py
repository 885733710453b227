"""An importance function that covers the whole posterior: what a search finds and it misses is taken in."""

from collections.abc import Callable
from functools import cache

import numpy as np

from bsp_cli.inference.adapt import adapt, adapted_proposal, log_density_in
from bsp_cli.inference.coverage import Reach
from bsp_cli.inference.importance import BATCH, ParameterDraws
from bsp_cli.inference.mixture import Mixture, MixtureDraws
from bsp_cli.inference.mixture_fit import fit_mixture
from bsp_cli.inference.search import MOST_REFITS, IndependentSearch
from bsp_cli.inference.target import ImportanceFunction, Target
from bsp_cli.inference.verdict import LARGEST_MISSED
from bsp_cli.inference.weights import FEWEST_EFFECTIVE, FEWEST_SAVED, WeightStatistics, failed_checks
from bsp_cli.model.random import Purpose, uniforms
from bsp_cli.model.sample import Sample

_MISSED_IN_PILOT = LARGEST_MISSED / 5
_POOR_EFFICIENCY = 0.1
_COMPONENTS, _FOUND_SHARE = 6, 0.15


class Coverage:
    """Judges an importance sample as it grows. The `search` is not called for until the stopping rule is met."""

    def __init__(
        self, function: ImportanceFunction, search: Callable[[], IndependentSearch], effective: int = FEWEST_EFFECTIVE
    ) -> None:
        self._reach, self._effective = cache(lambda: Reach.of(function, search().particles)), effective

    def missed(self, weights: WeightStatistics, tried: int) -> float:
        """The share of the posterior that lies where a single draw would break the stopping rule."""
        return 0.0 if failed_checks(weights, self._effective) else self._reach().missed(weights.log_sum, tried)

    def is_enough(self, weights: WeightStatistics, tried: int) -> bool:
        return not failed_checks(weights, self._effective) and self.missed(weights, tried) <= LARGEST_MISSED


class _Pilots:
    """A proposal that is tried on a pilot sample after each fit."""

    def __init__(
        self, target: Target, seed: float, threads: int, search: IndependentSearch, on_round: Callable[[float], None]
    ) -> None:
        self._target, self._threads, self._search, self._on_round = target, threads, search, on_round
        self._keys, self._refits = [seed, *uniforms(seed, MOST_REFITS, Purpose.SEARCH)[:, 0]], 0
        self.proposal = adapted_proposal(target, seed, threads, on_round)

    def attempt(self, may_refit: bool) -> bool:
        seeds = -uniforms(self._keys[self._refits], BATCH, Purpose.SEARCH)[:, 0]  # None is a seed of the final sample.
        function, particles = ParameterDraws(self._target, self.proposal), self._search.particles[0]
        pilot, reach = WeightStatistics.of(function.weighted_draws(seeds).log_weight), Reach.of(function, [particles])
        log_sum = pilot.log_sum + np.log(FEWEST_SAVED / BATCH)  # As in the shortest run that can converge.
        self._missed = particles.take(reach.is_beyond(log_sum)[0])
        is_poor = not self._refits and (not pilot.count or pilot.effective_size / BATCH < _POOR_EFFICIENCY)
        is_covered = reach.missed(log_sum, FEWEST_SAVED) < _MISSED_IN_PILOT
        return not is_covered or (is_poor and self._target.is_near_edge(particles))

    def take_in(self) -> None:
        names, coordinates = self._target.names, self._target.coordinates_for(self._search.all_particles)

        def mixture_over(particles: Sample) -> Mixture:
            """Evenly over them, whatever their weights, so that minor peaks get their components."""
            return fit_mixture(coordinates.from_values(particles.matrix(names)), np.ones(len(particles)), _COMPONENTS)

        found = mixture_over(self._search.all_particles)
        if self._refits and len(self._missed) > 2 * len(names):
            found = found.blended(mixture_over(self._missed), 0.5)
        self._refits += 1
        log_density = log_density_in(self._target, coordinates)
        fitted = adapt(log_density, found, self._keys[self._refits], self._threads, self._on_round)
        self.proposal = MixtureDraws(fitted.blended(found, _FOUND_SHARE), coordinates)


def covering_proposal(
    target: Target,
    seed: float,
    threads: int,
    search: IndependentSearch,
    on_round: Callable[[float], None] = lambda done: None,
) -> MixtureDraws:
    """An adapted proposal that covers what the search finds. Its latest particles can still judge it."""
    search.audit(pilots := _Pilots(target, seed, threads, search, on_round))
    return pilots.proposal
