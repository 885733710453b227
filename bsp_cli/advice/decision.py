"""How each policy performs: over all draws, and under each hypothesis about r or MSY."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from bsp_cli.advice.kobe import LargestQuota, kobe_chances, largest_quota
from bsp_cli.advice.projection import Future, process_deviations, project, share_lost_to_overshoot, trajectory_bounds
from bsp_cli.model.assessment import Assessment
from bsp_cli.model.posterior import history_of
from bsp_cli.model.sample import Array, Sample
from bsp_cli.model.settings import Condition, Policy, ProjectionSettings

# Biomass or F that has only held steady must not count as a change through rounding.
_TIE = 1e-9
_NOTABLE_LOSS = 0.005  # Enough to show in a whole percentage.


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


def _indicators(
    projections: ProjectionSettings, draws: Sample, reference: Array, future: Future, horizon: int
) -> dict[str, Array]:
    final, columns = future.end[horizon - 1], draws.columns
    return {
        "catch": future.catch[:horizon].mean(axis=0),
        "Bfin": final,
        "Bfin/K": final / columns["K"],
        "Bfin/Bmsy": final / columns["Bmsy"],
        "depleted": final < projections.depletion_threshold * columns["K"],
        "above Bmsy": final > columns["Bmsy"],
        "above Bcur": final > columns["Bcur"] * (1 + _TIE),
        "below Fcur": future.rate[horizon - 1] < columns["Fcur"] * (1 - _TIE),
        "above Bref": final > reference * (1 + _TIE),
    }


def decide(
    assessment: Assessment,
    projections: ProjectionSettings,
    draws: Sample,
    own_seeds: Array,
    on_policy: Callable[[int], None] = lambda done: None,
) -> Decision:
    """Each policy's expected results over the posterior, as a decision table (McAllister and Kirkwood 1998)."""
    past = history_of(assessment, draws)
    deviations = process_deviations(assessment, draws, own_seeds, projections.horizons[-1])
    reference = past.biomass[projections.reference_year - assessment.years.start + 1]
    past_bounds = trajectory_bounds(draws, past, projections.interval) if projections.interval else {}
    bins = np.searchsorted(projections.bin_edges, draws.quantity(projections.bin_by or "r"), side="right")
    counts = np.bincount(bins, minlength=len(projections.bin_edges) + 1)
    shown = slice(None if projections.bin_by else 0)

    def means(values: Array) -> Array:
        by_bin = np.bincount(bins, values, len(counts)) / np.maximum(counts, 1)
        return np.append(by_bin[shown], values.mean())

    performances = []
    for policy in projections.policies:
        future = project(assessment, projections, policy, draws, deviations)
        expected = {
            horizon: {name: means(x) for name, x in _indicators(projections, draws, reference, future, horizon).items()}
            for horizon in projections.horizons
        }
        ahead = trajectory_bounds(draws, future, projections.interval) if projections.interval else {}
        bounds = {name: np.vstack([past_bounds[name], ahead[name]]) for name in ahead}
        performances.append(Performance(policy, expected, future.end[-1].copy(), bounds, kobe_chances(draws, future)))
        on_policy(len(performances))
    quota = largest_quota(assessment, projections, projections.target, draws, own_seeds) if projections.target else None
    lost = share_lost_to_overshoot(assessment, projections, draws, deviations)
    return Decision(draws, counts[shown] / len(draws), performances, np.median(past.q, axis=1), quota, lost)


def overshoot_warnings(assessment: Assessment, projections: ProjectionSettings, decision: Decision) -> list[str]:
    if decision.lost_to_overshoot < _NOTABLE_LOSS or not (decision.performances or decision.quota):
        return []
    return [
        f"With no catch at all, {decision.lost_to_overshoot:.1%} of the projected stocks die out by "
        f"{assessment.years[-1] + projections.horizons[-1]}. They overshoot K so far that a year's step of the "
        "curve ends below zero, which overstates the risk of every policy. To prevent it, set prevent_overshoot = true "
        "under [projections] in a run file."
    ]
