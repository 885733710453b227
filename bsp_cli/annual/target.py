"""The annual model as the samplers know it."""

from collections.abc import Callable, Sequence

import numpy as np

from bsp_cli.annual.chain_space import ChainSpace
from bsp_cli.annual.compiled_chains import CompiledChains
from bsp_cli.annual.crash import FINEST_LOG_GAP, GapCoordinates, edge_row, share_within_gap
from bsp_cli.annual.mode import mixture_at_modes
from bsp_cli.annual.objective import Posterior
from bsp_cli.annual.overshoot import OVERSHOOT, has_sudden_fall, often_overshoots, overshooting_draws
from bsp_cli.annual.path_draws import PathDraws
from bsp_cli.annual.routes import ByDepletion, FromTheEdge
from bsp_cli.inference.adapt import log_density_in
from bsp_cli.inference.coordinates import Coordinates, Unbounded
from bsp_cli.inference.covering import covering_proposal
from bsp_cli.inference.importance import ParameterDraws
from bsp_cli.inference.independence_chains import IndependenceChains
from bsp_cli.inference.mixture import MixtureDraws
from bsp_cli.inference.mixture_fit import fit_mixture
from bsp_cli.inference.search import IndependentSearch
from bsp_cli.inference.target import ImportanceFunction, Movers, Route
from bsp_cli.model.assessment import Assessment
from bsp_cli.model.quantities import chains_by_quantity
from bsp_cli.model.sample import Array, Sample

_NEAR_EDGE, _SOME = 0.01, 0.002  # A gap that plain coordinates follow badly, and a share of the posterior that counts.
_FLOOR_MARGIN = 4.0  # In logs, below nearly every gap that was found.
_TRIES, _HALVINGS = 4, 16  # For each draw of a chain near the edge, and about as many runs as find the edge.
_COMPONENTS = 6


class AnnualTarget(Posterior):
    """A `ChainTarget`. Its search goes by the crash edge, by the depletion, and by an overshoot of K."""

    def __init__(self, assessment: Assessment) -> None:
        super().__init__(assessment)
        self.names, self.value_names = assessment.estimated_names, assessment.value_names
        self.has_paths = assessment.needs_mcmc

    def first_mixture(self) -> MixtureDraws:
        coordinates = Unbounded(self.assessment.estimated)
        return MixtureDraws(
            mixture_at_modes(self.assessment, coordinates, log_density_in(self, coordinates)), coordinates
        )

    def routes(self) -> list[Route]:
        model = self.assessment
        return [FromTheEdge(model), ByDepletion(model)] if model.needs_mcmc else [FromTheEdge(model)]

    def follow_up(self, particles: Sequence[Sample], seed: float, threads: int) -> Sample | None:
        model = self.assessment
        if model.prevent_overshoot or not (model.has_process_error and has_sudden_fall(model)):
            return None
        log_others = max(np.logaddexp.reduce(found.log_weight) for found in particles)
        return overshooting_draws(model, seed, threads, log_others)

    def is_near_edge(self, particles: Sample) -> bool:
        return share_within_gap(self.assessment, particles, _NEAR_EDGE) > _SOME

    def coordinates_for(self, particles: Sample) -> Coordinates:
        """The edge is found no more finely than is needed, since each halving costs a run of the model."""
        if (row := edge_row(self.assessment)) is None:
            return Unbounded(self.assessment.estimated)
        log_gaps = GapCoordinates(self, row).from_values(particles.matrix(self.names))[row]
        narrowest = np.quantile(log_gaps, 1e-4, weights=particles.weights, method="inverted_cdf")
        return GapCoordinates(self, row, float(np.clip(narrowest - _FLOOR_MARGIN, FINEST_LOG_GAP, -_FLOOR_MARGIN)))

    def movers(
        self, search: IndependentSearch, seed: float, keys: Array, threads: int, on_round: Callable[[float], None]
    ) -> Movers:
        space = ChainSpace(self.assessment)
        if not self.is_near_edge(search.particles[0]):
            return CompiledChains.adapted(space, None, seed, keys, threads, on_round)
        # The kernel's chains cannot follow the crash edge, and an importance function in gap coordinates can.
        function = ParameterDraws(self, covering_proposal(self, seed, threads, search, on_round))
        return IndependenceChains(function, self.value_names, len(keys), _TRIES, _HALVINGS * space.work)

    def path_function(
        self,
        search: IndependentSearch,
        seed: float,
        threads: int,
        on_round: Callable[[float], None],
        near: Sample | None,
    ) -> PathDraws:
        return PathDraws.adapted(self.assessment, search.particles[1], seed, threads, on_round, near)

    def function_over(self, draws: Sample) -> ImportanceFunction:
        if self.has_paths:
            return PathDraws.over(self.assessment, draws)
        coordinates = self.coordinates_for(draws) if self.is_near_edge(draws) else Unbounded(self.assessment.estimated)
        mixture = fit_mixture(coordinates.from_values(draws.matrix(self.names)), np.ones(len(draws)), _COMPONENTS)
        return ParameterDraws(self, MixtureDraws(mixture, coordinates))

    def hindrance(self, search: IndependentSearch, sample: Sample) -> str:
        model = self.assessment
        is_possible = model.has_process_error and not model.prevent_overshoot
        return OVERSHOOT * (is_possible and (search.has_followed_up or often_overshoots(model, sample)))

    def landmarks(self, sample: Sample) -> Array:
        """The logs of K, of r, and of the lowest and the last depletion."""
        lowest = self.history_of(sample).biomass.min(axis=0) / sample.columns["K"]
        with np.errstate(divide="ignore"):
            return np.log([sample.columns["K"], sample.columns["r"], lowest, sample.quantity("Bcur/K")])

    def monitored(self, sample: Sample) -> dict[str, Array]:
        return chains_by_quantity(self.assessment, sample)
