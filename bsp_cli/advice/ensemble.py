"""Several fits, pooled by stated weights into one posterior."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from bsp_cli.advice.kobe import quadrant_chances
from bsp_cli.advice.pool import Pool
from bsp_cli.inference.fit import Fit
from bsp_cli.inference.marginals import Marginal, marginal_of
from bsp_cli.inference.resample import ROWS, Subsample
from bsp_cli.inference.summary import chances_of
from bsp_cli.inference.trajectories import Band, bands_of
from bsp_cli.inference.verdict import Verdict
from bsp_cli.model.assessment import Assessment
from bsp_cli.model.sample import Array, headline

_MOST_DRAWS = 10 * ROWS


@dataclass(frozen=True)
class Member:
    """`medians`, `chances` and `quadrants` are of its whole sample."""

    assessment: Assessment
    subsample: Subsample
    verdict: Verdict
    medians: dict[str, float]
    chances: dict[str, float]
    quadrants: dict[str, float]

    @staticmethod
    def of(fit: Fit, draws: int = ROWS) -> "Member":
        model, sample, weights = fit.assessment, fit.sample, fit.sample.weights
        names = headline(model.status_at_start)
        medians = {name: marginal_of(sample.quantity(name), weights).quantiles["median"] for name in names}
        chances = chances_of(sample), quadrant_chances(sample, model.status_biomass)
        return Member(model, fit.subsample.thinned(draws), fit.verdict, medians, *chances)


def draws_for(weights: Sequence[float]) -> list[int]:
    """How many each run gives to the pool. The heaviest gives all that it has, unless that would make too many."""
    total = min(ROWS * sum(weights) / max(weights), _MOST_DRAWS)
    ends = np.round(total * np.cumsum([0, *weights]) / sum(weights))
    return np.minimum(np.diff(ends), ROWS).astype(int).tolist()


def mismatch(one: Assessment, other: Assessment) -> str:
    """Why two runs cannot be pooled, and the fix. Empty if they can."""
    if one.years.stop != other.years.stop:
        return f"their catches end in {one.years[-1]} and {other.years[-1]}. Give them the same last year."
    if one.status_at_start != other.status_at_start:
        return "one dates its status at the start of the year, and one at the end. Give them the same status_timing."
    return ""


@dataclass(frozen=True)
class Ensemble:
    """`names` tell the members apart."""

    names: Sequence[str]
    members: Sequence[Member]
    weights: Sequence[float]

    @property
    def shares(self) -> Array:
        return np.divide(self.weights, sum(self.weights))

    @cached_property
    def pool(self) -> Pool:
        each = zip(self.members, draws_for(self.weights), strict=True)
        return Pool([(one.assessment, one.subsample.thinned(count)) for one, count in each if count])

    def _averaged(self, each: Sequence[dict[str, float]]) -> dict[str, float]:
        return {name: float(self.shares @ [one[name] for one in each]) for name in each[0]}

    @property
    def chances(self) -> dict[str, float]:
        return self._averaged([one.chances for one in self.members])

    @property
    def quadrants(self) -> dict[str, float]:
        return self._averaged([one.quadrants for one in self.members])

    @cached_property
    def marginals(self) -> dict[str, Marginal]:
        draws = self.pool.draws
        names = dict.fromkeys([*headline(self.pool.status_at_start), *draws.columns])
        return {name: marginal_of(draws.quantity(name), np.full(len(draws), 1 / len(draws))) for name in names}

    @cached_property
    def trajectories(self) -> dict[str, Band]:
        past = self.pool.past()
        return bands_of(self.pool.years, past.biomass, past.rate, self.pool.draws, self.marginals)

    @property
    def verdict(self) -> Verdict:
        named = [(name, one.verdict) for name, one in zip(self.names, self.members, strict=True)]
        return replace(Verdict.of_runs("ensemble", named), advice="Sample those runs again, or give them no weight.")
