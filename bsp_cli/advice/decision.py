"""How each policy performs: over all draws, and under each hypothesis about r or MSY."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from bsp_cli.advice.kobe import LargestQuota, kobe_chances, largest_quota
from bsp_cli.advice.projection import Future, process_deviations, project, share_lost_to_overshoot, trajectory_bounds
from bsp_cli.model.assessment import Assessment
from bsp_cli.model.posterior import fit_of
from bsp_cli.model.sample import Array, Sample
from bsp_cli.model.settings import Condition, Outlook, Policy

# Biomass or F that has only held steady must not count as a change through rounding.
_TIE = 1e-9


@dataclass(frozen=True)
class Performance:
    """`expected[horizon][indicator]` holds a mean for each bin, then the mean over all draws."""

    policy: Policy
    expected: dict[int, dict[str, Array]]
    final_biomass: Array
    bounds: dict[str, Array]
    kobe: dict[Condition, Array]


@dataclass(frozen=True)
class Decision:
    draws: Sample
    bin_probabilities: Array
    performances: list[Performance]
    median_q: Array
    quota: LargestQuota | None
    lost_to_overshoot: float


def _indicators(outlook: Outlook, draws: Sample, reference: Array, future: Future, horizon: int) -> dict[str, Array]:
    final, columns = future.end[horizon - 1], draws.columns
    return {
        "catch": future.catch[:horizon].mean(axis=0),
        "Bfin": final,
        "Bfin/K": final / columns["K"],
        "Bfin/Bmsy": final / columns["Bmsy"],
        "depleted": final < outlook.depletion_threshold * columns["K"],
        "above Bmsy": final > columns["Bmsy"],
        "above Bcur": final > columns["Bcur"] * (1 + _TIE),
        "below Fcur": future.rate[horizon - 1] < columns["Fcur"] * (1 - _TIE),
        "above Bref": final > reference * (1 + _TIE),
    }


def decide(
    assessment: Assessment,
    outlook: Outlook,
    draws: Sample,
    own_seeds: Array,
    on_policy: Callable[[int], None] = lambda done: None,
) -> Decision:
    past = fit_of(assessment, draws)
    deviations = process_deviations(assessment, draws, own_seeds, outlook.horizons[-1])
    reference = past.biomass[outlook.reference_year - assessment.years.start + 1]
    past_bounds = trajectory_bounds(draws, past, outlook.interval) if outlook.interval else {}
    bins = np.searchsorted(outlook.bin_edges, draws.quantity(outlook.bin_by or "r"), side="right")
    counts = np.bincount(bins, minlength=len(outlook.bin_edges) + 1)
    shown = slice(None if outlook.bin_by else 0)

    def means(values: Array) -> Array:
        by_bin = np.bincount(bins, values, len(counts)) / np.maximum(counts, 1)
        return np.append(by_bin[shown], values.mean())

    performances = []
    for policy in outlook.policies:
        future = project(assessment, outlook, policy, draws, deviations)
        expected = {
            horizon: {name: means(x) for name, x in _indicators(outlook, draws, reference, future, horizon).items()}
            for horizon in outlook.horizons
        }
        ahead = trajectory_bounds(draws, future, outlook.interval) if outlook.interval else {}
        bounds = {name: np.vstack([past_bounds[name], ahead[name]]) for name in ahead}
        performances.append(Performance(policy, expected, future.end[-1].copy(), bounds, kobe_chances(draws, future)))
        on_policy(len(performances))
    quota = largest_quota(assessment, outlook, outlook.target, draws, own_seeds) if outlook.target else None
    lost = share_lost_to_overshoot(assessment, outlook, draws, deviations)
    return Decision(draws, counts[shown] / len(draws), performances, np.median(past.q, axis=1), quota, lost)
