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
from bsp_cli.kernels.spict.layout import LATENT
from bsp_cli.model.quantities import chains_by_quantity
from bsp_cli.model.random import Purpose, Stream
from bsp_cli.model.sample import Array, Sample, joined
from bsp_cli.model.spict.assessment import SpictAssessment
from bsp_cli.model.spict.parameters import Scale, scale_of
from bsp_cli.model.spict.proper import why_improper
from bsp_cli.spict.draws import sample_of, value_names, values_of
from bsp_cli.spict.estimate import either_side, slopes
from bsp_cli.spict.laplace_fit import laplace_fit
from bsp_cli.spict.likelihood import Integrals, Likelihood

_CHUNK = 256
_LOOSE = 0.1  # A path's mode need only be near, since the weights make up for the rest.
_FARTHEST = 1.0  # From the estimates, in any sd, to which their path is extrapolated.
_PARTICLES, _STARTS, _START_SD = 128, 512, 1.5
_COMPONENTS, _FITTED_DRAWS, _TRIES = 6, 4000, 4
_WORK_OF_STEP = 15  # In years of the annual model.


class _Paths:
    """Integrals over paths on one grid, each of which starts from a guess that depends on its own point alone."""

    def __init__(self, model: SpictAssessment, centre: Array) -> None:
        self.likelihood, self._centre = Likelihood(model), centre
        (self._path,) = self.likelihood.integrals(centre[:, None], self.likelihood.rough_path(centre)).paths
        self._slopes = np.nan_to_num(
            slopes(np.moveaxis(self.likelihood.integrals(either_side(centre), self._path).paths, 0, -1))
        )
        self._reach = np.array([_FARTHEST if name.startswith("sigma") else np.inf for name in model.estimated_names])

    def at(self, points: Array, random: Stream | None = None) -> Integrals:
        """With `random`, a path is drawn for each."""
        starts = self._path + np.tensordot(
            np.clip(points.T - self._centre, -self._reach, self._reach), self._slopes, (1, 2)
        )
        noise = random.normal(len(starts), len(self._path) + 1, LATENT) if random else None
        found = self.likelihood.integrals(points, starts, _LOOSE, noise=noise)
        if len(lost := np.flatnonzero(found.objective == np.inf)):
            rough = np.array([self.likelihood.rough_path(point) for point in points.T[lost]])
            again = self.likelihood.integrals(
                points[:, lost], rough, _LOOSE, noise=None if noise is None else noise[lost]
            )
            found.objective[lost], found.paths[lost] = again.objective, again.paths
        return found


def _chunks(count: int) -> list[slice]:
    return [slice(first, first + _CHUNK) for first in range(0, max(count, 1), _CHUNK)]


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
    def fine(self) -> _Paths:
        return _Paths(self.model.with_intermediate, laplace_fit(self.model).estimate.point)

    @cached_property
    def _coarse(self) -> _Paths:
        model = self.model.with_intermediate
        return self.fine if model.coarse is model else _Paths(model.coarse, laplace_fit(self.model).estimate.point)

    def objective(self, free: Array) -> Array:
        """By Laplace's approximation."""
        return np.concatenate([self._coarse.at(free[:, some]).objective for some in _chunks(free.shape[1])])

    def sample(self, seeds: Array, free: Array, log_importance: Array, is_random: bool = True) -> Sample:
        """The noise is that of the whole batch, and goes by its first seed."""
        random, parts = Stream(seeds[0], Purpose.PATHS) if is_random else None, []
        for some in _chunks(len(seeds)):
            objective, paths, _ = self.fine.at(free[:, some], random)
            with np.errstate(all="ignore"):
                values = values_of(self.model, self.fine.likelihood, free[:, some], paths, objective)
            parts.append(values)
        return self.sample_of(seeds, np.hstack(parts), log_importance)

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
        return self.sample(np.arange(count), particles.points, np.zeros(count), is_random=False)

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
        return SpictDraws(self, self.first_mixture().mixture).adapted(seed, threads, FOR_PATHS, on_round)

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
    """A `PathFunction`: a mixture for the parameters, and one path for each."""

    def __init__(self, target: SpictTarget, mixture: Mixture) -> None:
        self.target, self._mixture, self.work = target, mixture, _WORK_OF_STEP * len(target.fine.likelihood.times)

    def adapted(
        self, seed: float, threads: int, plan: AdaptationPlan, on_round: Callable[[float], None] = lambda done: None
    ) -> "SpictDraws":
        mixture = adapt(lambda points: -self.target.objective(points), self._mixture, seed, threads, on_round, plan)
        return SpictDraws(self.target, mixture)

    def weighted_draws(self, seeds: Array) -> Sample:
        return self.target.sample(seeds, points := self._mixture.draw(seeds), self._mixture.log_density(points))

    def log_weights_at(self, sample: Sample) -> Array:
        return -sample.objective - self._mixture.log_density(self.target.points_of(sample))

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
