"""Several fits, pooled by stated weights into one posterior."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from bsp_cli.advice.kobe import quadrant_chances
from bsp_cli.advice.pool import Pool
from bsp_cli.inference.marginals import Marginal, marginal_of
from bsp_cli.inference.resample import ROWS, Subsample
from bsp_cli.inference.verdict import Verdict
from bsp_cli.model.assessment import Assessment
from bsp_cli.model.sample import Array
from bsp_cli.posterior.fit import Fit
from bsp_cli.posterior.summary import chances_of
from bsp_cli.posterior.trajectories import Band, bands_of

_MOST_DRAWS = 10 * ROWS


@dataclass(frozen=True)
class Member:
    """One fit of an ensemble. `medians`, `chances` and `quadrants` are of its whole sample."""

    assessment: Assessment
    subsample: Subsample
    verdict: Verdict
    medians: dict[str, float]
    chances: dict[str, float]
    quadrants: dict[str, float]

    @staticmethod
    def of(fit: Fit, draws: int = ROWS) -> "Member":
        model, sample, weights = fit.assessment, fit.sample, fit.sample.weights
        names = model.status_timing.headline
        medians = {name: marginal_of(sample.quantity(name), weights).quantiles["median"] for name in names}
        chances = chances_of(sample), quadrant_chances(sample, model.status_timing)
        return Member(model, fit.subsample.thinned(draws), fit.verdict, medians, *chances)


def rescaled(weights: Sequence[float]) -> list[float]:
    """By a power of two, which changes no ratio, so that their sums and products cannot overflow."""
    power = math.frexp(max(weights))[1]
    return [math.ldexp(weight, -power) for weight in weights]


def pooling_order(models: Sequence[Assessment], weights: Sequence[float], names: Sequence[str]) -> list[int]:
    """The runs' places, in an order of their own. Rounding then falls alike, in whatever order they were named."""
    return sorted(range(len(models)), key=lambda place: (repr(models[place]), weights[place], names[place]))


def draws_for(weights: Sequence[float]) -> list[int]:
    """How many each run gives to the pool. The heaviest gives all that it has, unless that would make too many."""
    total = min(ROWS * sum(weights) / max(weights), _MOST_DRAWS)
    ends = np.round(total * np.cumsum([0, *weights]) / sum(weights))
    return np.minimum(np.diff(ends), ROWS).astype(int).tolist()


@dataclass(frozen=True)
class Ensemble:
    """Fits and their weights. `names` tell the members apart."""

    names: Sequence[str]
    members: Sequence[Member]
    weights: Sequence[float]

    @property
    def shares(self) -> Array:
        return np.divide(self.weights, math.fsum(self.weights))

    @cached_property
    def pool(self) -> Pool:
        order = pooling_order([one.assessment for one in self.members], self.weights, self.names)
        each = zip((self.members[k] for k in order), draws_for([self.weights[k] for k in order]), strict=True)
        return Pool([(one.assessment, one.subsample.thinned(count)) for one, count in each if count])

    def _averaged(self, each: Sequence[dict[str, float]]) -> dict[str, float]:
        return {name: math.fsum(self.shares * [one[name] for one in each]) for name in each[0]}

    @property
    def chances(self) -> dict[str, float]:
        return self._averaged([one.chances for one in self.members])

    @property
    def quadrants(self) -> dict[str, float]:
        return self._averaged([one.quadrants for one in self.members])

    @cached_property
    def marginals(self) -> dict[str, Marginal]:
        draws = self.pool.draws
        names = dict.fromkeys([*self.pool.status_timing.headline, *draws.columns])
        return {name: marginal_of(draws.quantity(name), np.full(len(draws), 1 / len(draws))) for name in names}

    @cached_property
    def trajectories(self) -> dict[str, Band]:
        return bands_of(self.pool.past(), self.marginals)

    @property
    def verdict(self) -> Verdict:
        named = [(name, one.verdict) for name, one in zip(self.names, self.members, strict=True)]
        return replace(Verdict.of_runs("ensemble", named), advice="Sample those runs again, or give them no weight.")
