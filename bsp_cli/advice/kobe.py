"""The chances of meeting the MSY objectives, and the largest quota that keeps one of them high enough."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np

from bsp_cli.advice.pool import Pool
from bsp_cli.model.history import YearlyStatus
from bsp_cli.model.sample import Array, Sample
from bsp_cli.model.settings import Condition, Policy, ProjectionSettings, QuotaTarget, Rule
from bsp_cli.model.status_timing import StatusTiming

# Biomass or F that has only held steady, or an F right at Fmsy, must not fall to either side through rounding.
TIE = 1e-9
_DIGITS = 4
_LEAST_SHARE_OF_K = 1e-9
# By name: whether biomass is below Bmsy, and whether F is at Fmsy or above.
QUADRANTS = {"green": (False, False), "yellow": (True, False), "orange": (False, True), "red": (True, True)}


@dataclass(frozen=True)
class LargestQuota:
    """The largest quota that meets a target. None where even no catch falls short, whose `probability` it then has."""

    target: QuotaTarget
    quota: float | None
    probability: float
    status_timing: StatusTiming = StatusTiming.END


def quadrant_chances(sample: Sample, timing: StatusTiming) -> dict[str, float]:
    low, high = sample.quantity(timing.ratios[0]) < 1, sample.quantity("Fcur/Fmsy") >= 1
    weights = sample.weights
    return {name: float(weights[(low == b) & (high == f)].sum()) for name, (b, f) in QUADRANTS.items()}


def conditions_met(status: YearlyStatus) -> dict[Condition, Array]:
    """Whether each condition holds, by year and draw."""
    fishing, biomass = status.rate < status.reference["Fmsy"] * (1 - TIE), status.biomass >= status.reference["Bmsy"]
    return {Condition.FISHING: fishing, Condition.BIOMASS: biomass, Condition.GREEN: fishing & biomass}


def percentages(chances: Array) -> list[int]:
    return np.floor(100 * chances + 0.5).astype(int).tolist()


def _numbered(place: int) -> float:
    """The numbers of four digits, in order. Place 0 is 1."""
    first, decade = 10 ** (_DIGITS - 1), 9 * 10 ** (_DIGITS - 1)
    return float(f"{first + place % decade}e{place // decade - _DIGITS + 1}")


class QuotaSearch:
    """The search for the largest quota. It keeps what each quota did, so that one under other weights is quick."""

    def __init__(self, pool: Pool, projections: ProjectionSettings, target: QuotaTarget) -> None:
        self._pool, self._target, under = pool, target, pool.futures(projections, target.year - pool.years[-1])

        def met(quota: float) -> Array:
            future = under(Policy(Rule.QUOTA, quota))
            return conditions_met(future.at(pool.status_timing))[target.condition][-1]

        self._met = cache(met)

    def largest(self, weights: Array | None = None) -> LargestQuota:
        """By bisection among the numbers of four digits, so that the quota as printed meets the target."""
        target, timing, decade = self._target, self._pool.status_timing, 9 * 10 ** (_DIGITS - 1)

        def chance(quota: float) -> float:
            return float(np.average(self._met(quota), weights=weights))

        if (unfished := chance(0.0)) < target.probability:
            return LargestQuota(target, None, unfished, timing)
        largest = math.log10(self._pool.draws.columns["K"].max())
        least = low = decade * math.floor(largest + math.log10(_LEAST_SHARE_OF_K))
        high = decade * math.ceil(largest + 1)
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (middle, high) if chance(_numbered(middle)) >= target.probability else (low, middle)
        quota = _numbered(low) if low > least else 0.0
        return LargestQuota(target, quota, chance(quota), timing)
