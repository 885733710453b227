"""An importance function that covers the whole posterior: what a search finds and it misses is taken in."""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from bsp_cli.inference.adapt import adapt, adapted_proposal, log_density_in
from bsp_cli.inference.coordinates import Coordinates, Unbounded
from bsp_cli.inference.coverage import Missed, Reach
from bsp_cli.inference.crash import FINEST_LOG_GAP, GapCoordinates, edge_row, share_within_gap
from bsp_cli.inference.importance import BATCH, Proposal, weighted_draws
from bsp_cli.inference.mixture import Mixture, MixtureDraws
from bsp_cli.inference.mixture_fit import fit_mixture
from bsp_cli.inference.search import IndependentSearch
from bsp_cli.inference.verdict import LARGEST_MISSED
from bsp_cli.inference.weights import FEWEST_SAVED, Spread, failed_checks
from bsp_cli.model.assessment import Assessment
from bsp_cli.model.posterior import Posterior
from bsp_cli.model.random import Purpose, uniforms
from bsp_cli.model.sample import Array, Sample

_MOST_ROUNDS = 3
_MISSED_IN_PILOT = LARGEST_MISSED / 5
_POOR_EFFICIENCY = 0.1
_NEAR_EDGE, _SOME = 0.01, 0.002  # A gap that plain coordinates follow badly, and a share of the posterior that counts.
_FLOOR_MARGIN = 4.0  # In logs, below nearly every gap that was found.
_COMPONENTS, _FOUND_SHARE = 6, 0.15


class Covering(NamedTuple):
    """It has learnt nothing from the search's latest finds, which can therefore judge it."""

    proposal: MixtureDraws
    mode: Array


class Coverage:
    """Judges an importance sample as it grows. The `search` is not called for until the stopping rule is met."""

    def __init__(self, assessment: Assessment, proposal: Proposal, search: Callable[[], IndependentSearch]) -> None:
        self._reach = cache(lambda: Reach.of(assessment, proposal, search().finds[0]))

    def missed(self, weights: Spread, tried: int) -> float:
        """The share of the posterior that lies where a single draw would break the stopping rule."""
        return 0.0 if failed_checks(weights) else self._reach().missed(weights.log_sum, tried)

    def is_enough(self, weights: Spread, tried: int) -> bool:
        return not failed_checks(weights) and self.missed(weights, tried) <= LARGEST_MISSED


def is_near_edge(assessment: Assessment, search: IndependentSearch) -> bool:
    return share_within_gap(assessment, search.finds[0], _NEAR_EDGE) > _SOME


class _Trial(NamedTuple):
    proposal: MixtureDraws
    missed: Missed
    efficiency: float


def _tried(posterior: Posterior, proposal: MixtureDraws, search: IndependentSearch, seed: float) -> _Trial:
    # Negative, so that none is a seed of the final sample.
    pilot = Spread.of(weighted_draws(posterior, proposal, -uniforms(seed, BATCH, Purpose.SEARCH)[:, 0]).log_weight)
    reach = Reach.of(posterior.assessment, proposal, search.finds[0])
    log_sum = pilot.log_sum + np.log(FEWEST_SAVED / BATCH)  # As in the shortest run that can converge.
    missed = Missed(reach.missed(log_sum, FEWEST_SAVED), search.finds[0].take(reach.is_beyond(log_sum)))
    return _Trial(proposal, missed, pilot.effective_size / BATCH if pilot.count else 0.0)


def _coordinates_for(posterior: Posterior, finds: Sample) -> Coordinates:
    """The edge is found no more finely than is needed, since each halving costs a run of the model."""
    model = posterior.assessment
    if (row := edge_row(model)) is None:
        return Unbounded(model.estimated)
    log_gaps = GapCoordinates(posterior, row).from_values(finds.matrix(model.estimated_names))[row]
    narrowest = np.quantile(log_gaps, 1e-4, weights=finds.weights, method="inverted_cdf")
    return GapCoordinates(posterior, row, float(np.clip(narrowest - _FLOOR_MARGIN, FINEST_LOG_GAP, -_FLOOR_MARGIN)))


def _mixture_over(assessment: Assessment, coordinates: Coordinates, finds: Sample) -> Mixture:
    """Evenly over them, whatever their weights, so that minor peaks get their components."""
    return fit_mixture(
        coordinates.from_values(finds.matrix(assessment.estimated_names)), np.ones(len(finds)), _COMPONENTS
    )


def covering_proposal(
    assessment: Assessment,
    seed: float,
    threads: int,
    search: IndependentSearch,
    on_round: Callable[[float], None] = lambda done: None,
) -> Covering:
    posterior, (proposal, mode) = Posterior(assessment), adapted_proposal(assessment, seed, threads, on_round)
    trial = _tried(posterior, proposal, search, seed)
    wanting = trial.efficiency < _POOR_EFFICIENCY and is_near_edge(assessment, search)
    for key in uniforms(seed, _MOST_ROUNDS, Purpose.SEARCH)[:, 0]:
        if not wanting and trial.missed.share < _MISSED_IN_PILOT:
            break
        finds = search.all_finds
        coordinates = _coordinates_for(posterior, finds)
        found = _mixture_over(assessment, coordinates, finds)
        if trial.proposal is not proposal and (missed := trial.missed.finds) and len(missed) > 2 * len(mode):
            found = found.blended(_mixture_over(assessment, coordinates, missed), 0.5)
        fitted = adapt(log_density_in(posterior, coordinates), found, key, threads, on_round)
        search.again()
        trial = _tried(posterior, MixtureDraws(fitted.blended(found, _FOUND_SHARE), coordinates), search, key)
        wanting = False
    return Covering(trial.proposal, mode)
