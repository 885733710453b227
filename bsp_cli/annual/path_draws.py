"""An importance function for whole paths: a mixture for the parameters, and then the Kalman proposal."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from bsp_cli.annual.chain_space import SHALLOW, ChainSpace, passes_for
from bsp_cli.annual.compiled_chains import CompiledChains, covering
from bsp_cli.inference.adapt import FOR_CHAINS, FOR_PATHS, adapt, for_paths_from_nearby, possible_draws
from bsp_cli.inference.mixture import Mixture
from bsp_cli.inference.weights import WeightStatistics
from bsp_cli.kernels.layout import FEWEST_PASSES
from bsp_cli.model.assessment import Assessment
from bsp_cli.model.random import Purpose, Stream
from bsp_cli.model.sample import Array, Sample

_DISPERSION, _COMPONENTS = 2.5, 4
_TRIED, _FAR_OFF = 2048, 6  # Draws, and the effective number below which adapting would crawl.
_GUARD_SHARE, _GUARD_FADING = 0.25, 8.0


class PathDraws:
    """A `PathFunction`. Its weights are exact, however rough the Kalman proposal is.

    If it is `guarded`, some paths come from a proposal that takes few passes and looks less far ahead. That reaches
    what the main one passes over, such as a stock that just escaped the collapse into which many passes slide.
    Each path is weighted as if either could have made it.
    """

    def __init__(self, space: ChainSpace, mixture: Mixture, guarded: bool = False) -> None:
        self._space, self._mixture, self.work = space, mixture, space.work
        self._guard = None
        if guarded or space.passes > FEWEST_PASSES:
            self._guard = ChainSpace(space.assessment, SHALLOW, _GUARD_FADING)
            self.work += self._guard.work

    @staticmethod
    def over(assessment: Assessment, draws: Sample) -> "PathDraws":
        """Fitted to equally weighted draws of the posterior."""
        space = ChainSpace(assessment, passes_for(assessment, [draws.take(slice(None, None, 8))]))
        return PathDraws(space, space.mixture_over(draws, _COMPONENTS), guarded=True)

    @staticmethod
    def adapted(
        assessment: Assessment,
        found: Sample,
        seed: float,
        threads: int,
        on_round: Callable[[float], None],
        near: Sample | None,
    ) -> "PathDraws":
        """From the draws of a posterior that is `near`, or else from the peaks of Laplace's approximation.

        The Kalman proposal takes as many passes as serve what a search has `found`.
        """
        space = ChainSpace(assessment, passes_for(assessment, [found]))
        if near and (first := _widened_over(space, near, seed)):
            plan = for_paths_from_nearby(first.centres.shape[1])
        else:
            first, plan = space.first_mixture(), FOR_PATHS
        return PathDraws(space, adapt(space.log_density, first, seed, threads, on_round, plan, space.skewed))

    def _paths(self, points: Array, random: Stream) -> tuple[Array, Array]:
        """Their values, and their log weights but for the mixture's density."""
        space, guard = self._space, self._guard
        noise = random.normal(len(space.assessment.latent_names), points.shape[1])
        if not guard:
            return space.paths(points, noise)
        values, logs = np.empty((len(space.assessment.value_names), points.shape[1])), np.empty((2, points.shape[1]))
        is_guards = random.uniform(points.shape[1]) < _GUARD_SHARE
        for own, (maker, other, some) in enumerate([(space, guard, ~is_guards), (guard, space, is_guards)]):
            values[:, some], logs[own, some] = made = maker.paths(points[:, some], noise[:, some])
            logs[1 - own, some] = _log_weights_at(other, points[:, some], made[0])
        return values, _blended(*logs)

    def weighted_draws(self, seeds: Array) -> Sample:
        """The noise is that of the whole batch, and goes by its first seed."""
        points = self._mixture.draw(seeds)
        values, log_densities = self._paths(points, Stream(seeds[0], Purpose.PATHS))
        values[0, ~np.isfinite(log_densities)] = np.nan  # So that it is discarded.
        sample = self._space.posterior.sample_of(np.arange(len(seeds)), values, np.zeros(len(seeds)))
        log_weights = log_densities - self._mixture.log_density(points)
        return replace(sample, seeds=seeds[sample.seeds], log_weight=log_weights[sample.seeds])

    def log_weights_at(self, sample: Sample) -> Array:
        points = self._space.drawn_points_of(sample)
        values = sample.matrix(self._space.assessment.value_names)
        logs = _log_weights_at(self._space, points, values)
        logs = _blended(logs, _log_weights_at(self._guard, points, values)) if self._guard else logs
        return logs - self._mixture.log_density(points)

    def taking_in(self, samples: Sequence[Sample]) -> "PathDraws":
        space, mixture, _ = covering(self._space, self._mixture, samples)
        return PathDraws(space, mixture, guarded=True)

    def for_tries(self, tries: int) -> "PathDraws":
        """Nothing cheaper than a path tells its weight."""
        return self

    def with_wider_tails(self, seed: float, threads: int) -> "PathDraws":
        space = self._space
        mixture = adapt(space.log_density, self._mixture, seed, threads, lambda done: None, FOR_CHAINS, space.skewed)
        return PathDraws(space, mixture, guarded=True)

    def chains(self, seed: float, keys: Array, threads: int) -> CompiledChains:
        space = ChainSpace(self._space.assessment, max(self._space.passes, FEWEST_PASSES))
        return CompiledChains.adapted(space, self._mixture, seed, keys, threads)


def _widened_over(space: ChainSpace, near: Sample, seed: float) -> Mixture | None:
    """Half of it is wider, since fewer data or a weaker prior widen a posterior. None if that is far off after all."""
    mixture = space.mixture_over(near, _COMPONENTS)
    wider = replace(mixture, scales=(1 + _DISPERSION / math.sqrt(mixture.centres.shape[1])) * mixture.scales)
    mixture = mixture.blended(wider, 0.5)
    points, log_densities = possible_draws(space.log_density, mixture, Stream(seed, Purpose.PATHS).uniform(_TRIED))
    weights = WeightStatistics.of(log_densities - mixture.log_density(points))
    return mixture if weights.count and weights.effective_size > _FAR_OFF else None


def _log_weights_at(space: ChainSpace, points: Array, values: Array) -> Array:
    """Where the Kalman proposal fails altogether, no such path could come of it, and the weight is infinite."""
    log_densities = space.log_density_at(points, values)
    return np.where(np.isfinite(log_densities), log_densities, np.inf)


def _blended(main: Array, guards: Array) -> Array:
    """The log weight under the two proposals together, from that under each."""
    return np.asarray(-np.logaddexp(math.log(1 - _GUARD_SHARE) - main, math.log(_GUARD_SHARE) - guards))
