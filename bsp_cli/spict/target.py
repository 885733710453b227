"""The SPiCT posterior as the samplers know it. Its free values are the parameters on their own scales.

Laplace's approximation guides the proposal and the search, on a coarse grid. Each draw then takes one path on the
model's own grid, whose weight makes the sample exact.
"""

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from bsp_cli.errors import InputError
from bsp_cli.inference.adapt import FOR_CHAINS, FOR_PATHS, AdaptationPlan, adapt
from bsp_cli.inference.coordinates import Logs
from bsp_cli.inference.independence_chains import IndependenceChains
from bsp_cli.inference.mixture import Mixture, MixtureDraws
from bsp_cli.inference.mixture_fit import degrees_of_freedom, fit_mixture
from bsp_cli.inference.resample import stratified
from bsp_cli.inference.search import IndependentSearch
from bsp_cli.inference.tempering import Particles, TemperedDensity
from bsp_cli.model.quantities import chains_by_quantity
from bsp_cli.model.random import Purpose, Stream, uniforms
from bsp_cli.model.sample import Array, Sample, joined
from bsp_cli.model.spict.assessment import SpictAssessment
from bsp_cli.model.spict.parameters import Scale, scale_of
from bsp_cli.model.spict.proper import why_improper
from bsp_cli.spict.draws import sample_of, value_names, values_of
from bsp_cli.spict.guided_paths import GuidedPaths
from bsp_cli.spict.laplace_fit import laplace_fit

_CHUNK = 256
_PARTICLES, _STARTS, _START_SD = 128, 512, 1.5
_COMPONENTS, _FITTED_DRAWS, _TRIES = 6, 4000, 4
_FLOOR, _LEAST_WEIGHT = 2.0, 0.2  # In mean weights. No draw is taken to weigh less than the second.
_ADAPTATION = FOR_PATHS._replace(wide_share=0.5)  # Wasted draws are cheap, since they get no path.
_WORK_OF_STEP = 15  # In years of the annual model.


def _chunks(count: int) -> list[slice]:
    return [slice(first, first + _CHUNK) for first in range(0, count, _CHUNK)]


class SpictTarget:
    """A `ChainTarget`, and the one `Route` of its search."""

    has_paths, particle_count = True, _PARTICLES

    def __init__(self, model: SpictAssessment) -> None:
        if why := why_improper(model):
            raise InputError(why)
        self.model, self.names, self.value_names = model, model.estimated_names, value_names(model)
        self.density = TemperedDensity(
            lambda points, _: -self.objective(points), 0, self.names.index("K") if "K" in self.names else 0
        )

    @cached_property
    def fine(self) -> GuidedPaths:
        return GuidedPaths(self.model.with_intermediate, laplace_fit(self.model).estimate.point)

    @property
    def has_coarse_grid(self) -> bool:
        return self.model.coarse is not self.model

    @cached_property
    def _coarse(self) -> GuidedPaths:
        centre = laplace_fit(self.model).estimate.point
        return GuidedPaths(self.model.with_intermediate.coarse, centre) if self.has_coarse_grid else self.fine

    def objective(self, free: Array) -> Array:
        """By Laplace's approximation."""
        found = np.empty(free.shape[1])
        for some in _chunks(len(found)):
            found[some] = self._coarse.at(free[:, some]).objective
        return found

    def sample(self, seeds: Array, free: Array, log_importance: Array, random: Stream | None = None) -> Sample:
        """With `random`, each has a random path, and otherwise its mode."""
        values = np.empty((len(self.value_names), len(seeds)))
        for some in _chunks(len(seeds)):
            objective, paths, _ = self.fine.at(free[:, some], random)
            with np.errstate(all="ignore"):
                values[:, some] = values_of(self.model, self.fine.likelihood, free[:, some], paths, objective)
        return self.sample_of(seeds, values, log_importance)

    def sample_of(self, seeds: Array, values: Array, log_importance: Array) -> Sample:
        return sample_of(self.model, seeds, values, log_importance)

    def points_of(self, sample: Sample) -> Array:
        def scaled(values: Array, scale: Scale) -> Array:
            shares = np.clip(values, 1e-15, 1 - 1e-15)
            return values if scale is Scale.PLAIN else np.log(shares / (1 - shares) if scale is Scale.LOGIT else values)

        return np.array([scaled(sample.columns[name], scale_of(name)) for name in self.names])

    def first_mixture(self) -> MixtureDraws:
        """At the estimates, with a wider part. No sd is above 2."""
        estimate, size = laplace_fit(self.model).estimate, len(self.names)
        sizes, axes = np.linalg.eigh(estimate.covariance if estimate.is_minimum else np.eye(size) / 10)
        scale = (axes * np.minimum(sizes, 4)) @ axes.T
        mixture = Mixture(
            np.array([0.6, 0.4]), np.array([estimate.point] * 2), np.array([scale, 3 * scale]), degrees_of_freedom(size)
        )
        return MixtureDraws(mixture, self.coordinates_for())

    def coordinates_for(self, particles: Sample | None = None) -> Logs:
        return Logs([False] * len(self.names))

    def routes(self) -> list["SpictTarget"]:
        return [self]

    def starts(self, random: Stream) -> Array:
        """Far about the estimates, unless a prior forbids. Each q goes against K, or no start would fit the indices."""
        prior_sds = {one.quantity: one.sd for one in self.model.priors}
        sds = np.array([min(_START_SD, 2 * prior_sds.get(name, np.inf)) for name in self.names])
        moves = sds[:, None] * random.normal(len(self.names), _STARTS)
        size = moves[self.names.index("K")] if "K" in self.names else 0.0
        for row in (row for row, name in enumerate(self.names) if name.startswith("q_")):
            moves[row] = moves[row] / 3 + (size if self.names[row] == "q_effort" else -size)
        return laplace_fit(self.model).estimate.point[:, None] + moves

    def draws_at(self, particles: Particles) -> Sample:
        count = len(particles.log_ratio)
        return self.sample(np.arange(count), particles.points, np.zeros(count))

    def follow_up(self, particles: Sequence[Sample], seed: float, threads: int) -> None:
        """Its route reaches everywhere."""

    def is_near_edge(self, particles: Sample) -> bool:
        """F is free, so no catch can crash the stock."""
        return False

    def path_function(
        self,
        search: IndependentSearch,
        seed: float,
        threads: int,
        on_round: Callable[[float], None],
        near: Sample | None,
    ) -> "SpictDraws":
        return SpictDraws(self, self.first_mixture().mixture).adapted(seed, threads, _ADAPTATION, on_round)

    def movers(
        self, search: IndependentSearch, seed: float, keys: Array, threads: int, on_round: Callable[[float], None]
    ) -> "_Chains":
        return self.path_function(search, seed, threads, on_round, None).chains(seed, keys, threads)

    def function_over(self, draws: Sample) -> "SpictDraws":
        return SpictDraws(self, fit_mixture(self.points_of(draws), np.ones(len(draws)), _COMPONENTS))

    def hindrance(self, search: IndependentSearch, sample: Sample) -> str:
        return ""

    def landmarks(self, sample: Sample) -> Array:
        """The logs of K, of r, and of the lowest and the last depletion."""
        lowest = sample.matrix(self.model.yearly_names("B")).min(axis=0) / sample.columns["K"]
        with np.errstate(divide="ignore"):
            return np.log([sample.columns["K"], sample.columns["r"], lowest, sample.quantity("Bcur/K")])

    def monitored(self, sample: Sample) -> dict[str, Array]:
        return chains_by_quantity(self.model, sample)


class SpictDraws:
    """A `PathFunction`: a mixture for the parameters, and one path for each.

    A path costs several times as much as Laplace's approximation on the coarse grid. So a draw whose weight is low by
    that is kept only by chance, and has its weight raised to match (rejection control).
    """

    def __init__(self, target: SpictTarget, mixture: Mixture, floor: float = _FLOOR) -> None:
        self.target, self._mixture, self._floor = target, mixture, floor
        self.work = _WORK_OF_STEP * len(target.fine.likelihood.times)

    def for_tries(self, tries: int) -> "SpictDraws":
        return SpictDraws(self.target, self._mixture, max(tries / _FLOOR, _FLOOR))

    def adapted(
        self, seed: float, threads: int, plan: AdaptationPlan, on_round: Callable[[float], None] = lambda done: None
    ) -> "SpictDraws":
        mixture = adapt(lambda points: -self.target.objective(points), self._mixture, seed, threads, on_round, plan)
        return SpictDraws(self.target, mixture)

    def _rough_log_weights(self, points: Array) -> Array:
        return -self.target.objective(points) - self._mixture.log_density(points)

    @cached_property
    def _log_floor(self) -> float:
        """By the weights' mean, less their highest few, which would make it erratic."""
        logs = np.sort(self._rough_log_weights(self._mixture.draw(-np.arange(1.0, _CHUNK + 1))))[: -_CHUNK // 50]
        return float(np.logaddexp.reduce(logs) + np.log(self._floor / len(logs)))

    def _log_chances(self, points: Array) -> Array:
        """Of being kept. Where the approximation fails, a draw always is."""
        if not self.target.has_coarse_grid:
            return np.zeros(points.shape[1])
        with np.errstate(invalid="ignore"):
            logs = self._rough_log_weights(points) - self._log_floor
        return np.where(np.isfinite(logs), np.clip(logs, np.log(_LEAST_WEIGHT / self._floor), 0), 0.0)

    def weighted_draws(self, seeds: Array) -> Sample:
        chances = self._log_chances(points := self._mixture.draw(seeds))
        is_kept = np.log(uniforms(seeds, 1, Purpose.SCREENING)[0]) < chances
        log_importance = (self._mixture.log_density(points) + chances)[is_kept]
        return self.target.sample(seeds[is_kept], points[:, is_kept], log_importance, Stream(seeds[0], Purpose.PATHS))

    def log_weights_at(self, sample: Sample) -> Array:
        points = self.target.points_of(sample)
        return -sample.objective - self._mixture.log_density(points) - self._log_chances(points)

    def taking_in(self, samples: Sequence[Sample]) -> "SpictDraws":
        picks = joined([one.take(np.unique(stratified(one.weights, np.full(_FITTED_DRAWS, 0.5)))) for one in samples])
        return SpictDraws(self.target, self._mixture.blended(self.target.function_over(picks)._mixture, 0.5))

    def with_wider_tails(self, seed: float, threads: int) -> "SpictDraws":
        return self.adapted(seed, threads, FOR_CHAINS)

    def chains(self, seed: float, keys: Array, threads: int) -> "_Chains":
        return _Chains(self, len(keys))


class _Chains:
    """Independence chains that are run for as long as they need, and can take in what they missed."""

    def __init__(self, function: SpictDraws, count: int) -> None:
        chains = IndependenceChains(function, function.target.value_names, count, _TRIES, function.work)
        self._function, self._count, self.work_of_draw = function, count, chains.work_of_draw
        self.carried_on, self.log_marginal_likelihood = chains.carried_on, chains.log_marginal_likelihood

    def taking_in(self, samples: Sequence[Sample]) -> "_Chains":
        return _Chains(self._function.taking_in(samples), self._count)
