"""How each policy performs: over all draws, and under each hypothesis about r or MSY."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from bsp_cli.advice.catch_options import CatchAdvice, catch_advice
from bsp_cli.advice.kobe import TIE, LargestQuota, QuotaSearch, conditions_met
from bsp_cli.advice.pool import Pool
from bsp_cli.advice.projection import Future
from bsp_cli.advice.rules import is_below
from bsp_cli.inference.marginals import row_quantiles
from bsp_cli.inference.trajectories import ratio_paths
from bsp_cli.model.sample import Array, Sample
from bsp_cli.model.settings import Condition, Policy, ProjectionSettings

_NOTABLE_LOSS = 0.005  # Enough to show in a whole percentage.


@dataclass(frozen=True)
class Performance:
    """`expected[horizon][indicator]` holds a mean for each bin, then the mean over all draws.

    `risks` are each year's chance of being below each reference point.
    """

    policy: Policy
    expected: dict[int, dict[str, Array]]
    final_biomass: Array
    bounds: dict[str, Array]
    kobe: dict[Condition, Array]
    risks: dict[str, Array]


@dataclass(frozen=True)
class Decision:
    draws: Sample
    bin_probabilities: Array
    performances: list[Performance]
    quota: LargestQuota | None
    lost_to_overshoot: float
    advice: CatchAdvice | None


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
        "above Bcur": final > columns["Bcur"] * (1 + TIE),
        "below Fcur": future.rate[horizon - 1] < columns["Fcur"] * (1 - TIE),
        "above Bref": final > reference * (1 + TIE),
    }


def _bounds(draws: Sample, mean: Array, rate: Array, interval: tuple[float, float] | None) -> dict[str, Array]:
    """Lower bound, median and upper bound by year. Biomass is the year's mean, which CPUE is fitted to."""
    paths = ratio_paths(mean, rate, draws) if interval else {}
    return {name: row_quantiles(path, (interval[0], 0.5, interval[1])) for name, path in paths.items() if interval}


def decide(
    pool: Pool, projections: ProjectionSettings, on_policy: Callable[[int], None] = lambda done: None
) -> Decision:
    """Each policy's expected results over the posterior, as a decision table (McAllister and Kirkwood 1998)."""
    draws, past, under = pool.draws, pool.past(), pool.futures(projections, projections.horizons[-1])
    reference = past.biomass[pool.years.index(projections.reference_year) + 1]
    past_bounds = _bounds(draws, past.mean_biomass, past.rate, projections.interval)
    bins = np.searchsorted(projections.bin_edges, draws.quantity(projections.bin_by or "r"), side="right")
    counts = np.bincount(bins, minlength=len(projections.bin_edges) + 1)
    shown = slice(None if projections.bin_by else 0)

    def means(values: Array) -> Array:
        by_bin = np.bincount(bins, values, len(counts)) / np.maximum(counts, 1)
        return np.append(by_bin[shown], values.mean())

    performances = []
    for policy in projections.policies:
        future = under(policy)
        expected = {
            horizon: {name: means(x) for name, x in _indicators(projections, draws, reference, future, horizon).items()}
            for horizon in projections.horizons
        }
        ahead = _bounds(draws, future.mean, future.rate, projections.interval)
        bounds = {name: np.vstack([past_bounds[name], ahead[name]]) for name in ahead}
        met, dated = conditions_met(future, draws.columns, pool.status_at_start), future.dated(pool.status_at_start)
        kobe = {condition: rows.mean(axis=1) for condition, rows in met.items()}
        risks = {name: is_below(dated, at, draws.columns).mean(axis=1) for name, at in projections.risk_points.items()}
        performances.append(Performance(policy, expected, future.end[-1].copy(), bounds, kobe, risks))
        on_policy(len(performances))
    quota = QuotaSearch(pool, projections, projections.target).largest() if projections.target else None
    advice = catch_advice(pool, projections, projections.advised) if projections.advised else None
    lost = pool.share_lost_to_overshoot(projections)
    return Decision(draws, counts[shown] / len(draws), performances, quota, lost, advice)


def overshoot_warnings(last_year: int, projections: ProjectionSettings, decision: Decision) -> list[str]:
    if decision.lost_to_overshoot < _NOTABLE_LOSS or not (decision.performances or decision.quota):
        return []
    return [
        f"With no catch at all, {decision.lost_to_overshoot:.1%} of the projected stocks die out by "
        f"{last_year + projections.horizons[-1]}. They overshoot K so far that a year's step of the "
        "curve ends below zero, which overstates the risk of every policy. To prevent it, set prevent_overshoot = true "
        "under [projections] in a run file."
    ]
