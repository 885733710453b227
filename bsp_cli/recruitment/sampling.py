"""A weighted posterior sample, under the same stopping rule as `sir`."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from bsp_cli.errors import InputError
from bsp_cli.inference.adapt import possible_draws
from bsp_cli.inference.coverage import Reach
from bsp_cli.inference.moments import extreme_weights, overflows
from bsp_cli.inference.verdict import LARGEST_MISSED, Convergence
from bsp_cli.inference.weights import Spread, failed_checks, pareto_k
from bsp_cli.model.random import Purpose, Stream, distinct_seeds
from bsp_cli.model.sample import Array, normalised
from bsp_cli.recruitment.model import NAMES
from bsp_cli.recruitment.proposal import Proposal, adapted, first_proposal, searched, taking_in
from bsp_cli.recruitment.space import Space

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
    def spread(self) -> Spread:
        return Spread.of(self.log_weights)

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


def draws_from(space: Space, proposal: Proposal, seeds: Array) -> Draws:
    points, log_densities = possible_draws(proposal.log_density, proposal.mixture, seeds)
    log_weights = log_densities - proposal.mixture.log_density(points)
    return Draws(space.values_and_log_jacobian(points)[0], log_weights, len(seeds), proposal.peak)


def _has_enough(draws: Draws) -> bool:
    return not failed_checks(draws.spread)


def _drawn_until(enough: Callable[[Draws], bool], space: Space, proposal: Proposal, seed: int) -> Draws:
    draws = draws_from(space, proposal, distinct_seeds(seed, 0, _FEWEST_DRAWS))
    while not enough(draws) and draws.tried < _MOST_DRAWS:
        draws += draws_from(space, proposal, distinct_seeds(seed, draws.tried, 2 * draws.tried))
    return draws


def _checked(draws: Draws, space: Space, proposal: Proposal, random: Stream) -> tuple[Draws, Array]:
    """Also returns the points that the search found."""
    points, log_weights = searched(space, random)
    reach = Reach(log_weights, space.log_density(points) - proposal.mixture.log_density(points))
    return replace(draws, missed=reach.missed(draws.spread.log_sum, draws.tried)), points


def posterior_draws(
    space: Space, near: Array, seed: int, enough: Callable[[Draws], bool] = _has_enough, search: bool = True
) -> Draws:
    """`near` is a guess at the values. The draws are doubled until there are `enough`, or too many.

    What an independent `search` finds and they missed is taken in, once.
    """
    if proposal := first_proposal(space, near, seed, thorough=True):
        proposal, random = adapted(proposal, seed), Stream(seed, Purpose.SEARCH)
        draws = _drawn_until(enough, space, proposal, seed)
        if search and draws.spread.count:
            draws, found = _checked(draws, space, proposal, random)
            if draws.missed > LARGEST_MISSED:
                proposal = taking_in(proposal, found, seed)
                draws = _checked(_drawn_until(enough, space, proposal, seed), space, proposal, random)[0]
        if draws.spread.count:
            return draws
    raise InputError(
        f"{space.model.label}: no curve that the priors allow could have given these data. Check that the priors "
        "are in the units of the data."
    )
