"""The chances of meeting the MSY objectives, and the largest quota that keeps one of them high enough."""

import math
from dataclasses import dataclass

import numpy as np

from bsp_cli.advice.projection import Future, process_deviations, project
from bsp_cli.model.assessment import Assessment
from bsp_cli.model.sample import Array, Sample
from bsp_cli.model.settings import Condition, Policy, ProjectionSettings, QuotaTarget, Rule

_DIGITS = 4
_LEAST_SHARE_OF_K = 1e-9


@dataclass(frozen=True)
class LargestQuota:
    """`quota` is None where even no catch at all falls short. `probability` is then that of no catch."""

    target: QuotaTarget
    quota: float | None
    probability: float


def kobe_chances(draws: Sample, future: Future) -> dict[Condition, Array]:
    """By projected year: of that year's F, and of the biomass at its end."""
    fishing, biomass = future.rate < draws.columns["Fmsy"], future.end >= draws.columns["Bmsy"]
    met = {Condition.FISHING: fishing, Condition.BIOMASS: biomass, Condition.GREEN: fishing & biomass}
    return {condition: rows.mean(axis=1) for condition, rows in met.items()}


def percentages(chances: Array) -> list[int]:
    return np.floor(100 * chances + 0.5).astype(int).tolist()


def largest_quota(
    assessment: Assessment, projections: ProjectionSettings, target: QuotaTarget, draws: Sample, own_seeds: Array
) -> LargestQuota:
    """By bisection among the numbers of four digits, so that the quota as printed meets the target."""
    deviations = process_deviations(assessment, draws, own_seeds, target.year - assessment.years[-1])

    def chance(quota: float) -> float:
        future = project(assessment, projections, Policy(Rule.QUOTA, quota), draws, deviations)
        return float(kobe_chances(draws, future)[target.condition][-1])

    if (unfished := chance(0.0)) < target.probability:
        return LargestQuota(target, None, unfished)
    first, decade = 10 ** (_DIGITS - 1), 9 * 10 ** (_DIGITS - 1)

    def numbered(place: int) -> float:
        return float(f"{first + place % decade}e{place // decade - _DIGITS + 1}")

    largest = math.log10(draws.columns["K"].max())
    least = low = decade * math.floor(largest + math.log10(_LEAST_SHARE_OF_K))
    high = decade * math.ceil(largest + 1)
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if chance(numbered(middle)) >= target.probability else (low, middle)
    quota = numbered(low) if low > least else 0.0
    return LargestQuota(target, quota, chance(quota))
