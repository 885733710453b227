"""A weighted posterior sample, under the same stopping rule as `sir`."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from bsp_cli.errors import InputError
from bsp_cli.inference.adapt import adapted_proposal
from bsp_cli.inference.coverage import Reach
from bsp_cli.inference.covering import covering_proposal
from bsp_cli.inference.importance import ParameterDraws, weighted_draws
from bsp_cli.inference.mixture import MixtureDraws
from bsp_cli.inference.moments import extreme_weights, overflows
from bsp_cli.inference.search import IndependentSearch
from bsp_cli.inference.verdict import Convergence
from bsp_cli.inference.weights import WeightStatistics, failed_checks, pareto_k
from bsp_cli.model.random import distinct_seeds
from bsp_cli.model.sample import Array, normalised
from bsp_cli.recruitment.model import NAMES
from bsp_cli.recruitment.proposal import first_proposal
from bsp_cli.recruitment.space import CurveSpace
from bsp_cli.recruitment.target import CurveTarget

_FEWEST_DRAWS, _MOST_DRAWS = 2**15, 2**19


@dataclass(frozen=True)
class Draws:
    """Those that are possible, of the number `tried`. `missed` is the share that only an independent search found."""

    values: Array
    log_weights: Array
    tried: int
    peak: Array
    missed: float = 0.0

    def __add__(self, more: "Draws") -> "Draws":
        values, log_weights = np.hstack([self.values, more.values]), np.append(self.log_weights, more.log_weights)
        return Draws(values, log_weights, self.tried + more.tried, self.peak)

    @cached_property
    def spread(self) -> WeightStatistics:
        return WeightStatistics.of(self.log_weights)

    @cached_property
    def weights(self) -> Array:
        return normalised(self.log_weights)

    @property
    def pareto_k(self) -> float | None:
        return pareto_k(self.log_weights, len(self.log_weights))

    @property
    def overflows(self) -> list[str]:
        return overflows(NAMES, [extreme_weights(row, self.weights) for row in self.values])

    @property
    def failed_checks(self) -> list[str]:
        return Convergence(failed_checks(self.spread), self.overflows, self.missed).failed_checks()


def draws_from(target: CurveTarget, proposal: MixtureDraws, seeds: Array) -> Draws:
    sample = weighted_draws(target, proposal, seeds)
    values = target.space.values_and_log_jacobian(sample.matrix(target.names))[0]
    return Draws(values, sample.log_weight, len(seeds), target.peak)


def _has_enough(draws: Draws) -> bool:
    return not failed_checks(draws.spread)


def _drawn_until(enough: Callable[[Draws], bool], target: CurveTarget, proposal: MixtureDraws, seed: int) -> Draws:
    draws = draws_from(target, proposal, distinct_seeds(seed, 0, _FEWEST_DRAWS))
    while not enough(draws) and draws.tried < _MOST_DRAWS:
        draws += draws_from(target, proposal, distinct_seeds(seed, draws.tried, 2 * draws.tried))
    return draws


def posterior_draws(
    space: CurveSpace, near: Array, seed: int, enough: Callable[[Draws], bool] = _has_enough, search: bool = True
) -> Draws:
    """The posterior, from a guess at values that are `near`. Draws are doubled until there are `enough`, or too many.

    Without the independent `search`, nothing looks for what they missed.
    """
    if first := first_proposal(space, near, seed, thorough=True):
        target = CurveTarget(space, first)
        audit = IndependentSearch(target, seed, 1) if search else None
        proposal = covering_proposal(target, seed, 1, audit) if audit else adapted_proposal(target, seed, 1)
        if (draws := _drawn_until(enough, target, proposal, seed)).spread.count:
            reach = Reach.of(ParameterDraws(target, proposal), audit.particles) if audit else None
            return replace(draws, missed=reach.missed(draws.spread.log_sum, draws.tried)) if reach else draws
    raise InputError(
        f"{space.model.label}: no curve that the priors allow could have given these data. Check that the priors "
        "are in the units of the data."
    )
