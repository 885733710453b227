"""How each policy performs: over all draws, and under each hypothesis about r or MSY."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from bsp_cli.advice.catch_options import CatchAdvice, catch_advice
from bsp_cli.advice.kobe import TIE, LargestQuota, QuotaSearch, conditions_met
from bsp_cli.advice.pool import Pool
from bsp_cli.advice.projection import Projection
from bsp_cli.advice.rules import is_below
from bsp_cli.inference.findings import DIE_OUT
from bsp_cli.inference.row_quantiles import row_quantiles
from bsp_cli.model.history import PATHS, History
from bsp_cli.model.index import Timing
from bsp_cli.model.last_catches import Baseline
from bsp_cli.model.sample import Array, Sample
from bsp_cli.model.settings import Condition, Policy, ProjectionSettings

_NOTABLE_LOSS = 0.005  # Enough to show in a whole percentage.


@dataclass(frozen=True)
class PolicyPerformance:
    """One policy's results. `expected[horizon][indicator]` holds a mean for each bin, then the mean over all draws.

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
    performances: list[PolicyPerformance]
    quota: LargestQuota | None
    advice: CatchAdvice | None
    baseline: Baseline


def _indicators(
    projections: ProjectionSettings, draws: Sample, reference: Array, future: Projection, horizon: int
) -> dict[str, Array]:
    final, columns = future.biomass[horizon], draws.columns
    own = future.catch[projections.lead_years : horizon]
    return {
        "catch": future.catch[:horizon].mean(axis=0),
        "policy's catch": own.mean(axis=0) if len(own) else np.full(len(final), np.nan),
        "Bfin": final,
        "Bfin/K": final / columns["K"],
        "Bfin/Bmsy": final / columns["Bmsy"],
        "depleted": final < projections.depletion_threshold * columns["K"],
        "above Bmsy": final > columns["Bmsy"],
        "above Bcur": final > columns["Bcur"] * (1 + TIE),
        "below Fcur": future.rate[horizon - 1] < columns["Fcur"] * (1 - TIE),
        "above Bref": final > reference * (1 + TIE),
    }


def _bounds(history: History, interval: tuple[float, float] | None) -> dict[str, Array]:
    """Lower bound, median and upper bound by year. Biomass is the year's mean, which CPUE is fitted to."""
    status = history.at(Timing.MID)
    return {name: row_quantiles(status.path(name), (interval[0], 0.5, interval[1])) for name in PATHS if interval}


def decide(
    pool: Pool, projections: ProjectionSettings, on_policy: Callable[[int], None] = lambda done: None
) -> Decision:
    """Each policy's expected results over the posterior, as a decision table (McAllister and Kirkwood 1998)."""
    draws, past, under = pool.draws, pool.past(), pool.futures(projections, projections.horizons[-1])
    reference = past.biomass[pool.years.index(projections.reference_year) + 1]
    past_bounds = _bounds(past, projections.interval)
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
        ahead = _bounds(future, projections.interval)
        bounds = {name: np.vstack([past_bounds[name], ahead[name]]) for name in ahead}
        status = future.at(pool.status_timing)
        kobe = {condition: rows.mean(axis=1) for condition, rows in conditions_met(status).items()}
        points = projections.risk_points.items()
        risks = {name: is_below(status.biomass, at, status.reference).mean(axis=1) for name, at in points}
        performances.append(PolicyPerformance(policy, expected, future.biomass[-1].copy(), bounds, kobe, risks))
        on_policy(len(performances))
    quota = QuotaSearch(pool, projections, projections.target).largest() if projections.target else None
    advice = catch_advice(pool, projections, projections.advised) if projections.advised else None
    return Decision(draws, counts[shown] / len(draws), performances, quota, advice, pool.baseline(projections))


def overshoot_warnings(pool: Pool, projections: ProjectionSettings) -> list[str]:
    is_projected = projections.policies or projections.target
    if not is_projected or (lost := pool.share_lost_to_overshoot(projections)) < _NOTABLE_LOSS:
        return []
    return [
        f"With no catch at all, {lost:.1%} {DIE_OUT} by "
        f"{pool.years[-1] + projections.horizons[-1]}. They overshoot K so far that a year's step of the "
        "curve ends below zero, which overstates the risk of every policy. To prevent it, set prevent_overshoot = true "
        "under [projections] in a run file, or under [model] for the fit too."
    ]
