"""Advice for one year: the quota from a harvest rule, beside the other options."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bsp_cli.advice.kobe import TIE
from bsp_cli.advice.pool import Pool
from bsp_cli.advice.rules import is_below, limited, on_scale, share_of_fmsy
from bsp_cli.model.harvest_rules import Scale
from bsp_cli.model.sample import Array
from bsp_cli.model.settings import Policy, ProjectionSettings, Rule

_USUAL_OPTIONS = (Policy(Rule.SHARE_OF_FMSY, 1.0), Policy(Rule.SHARE_OF_FCUR, 1.0), Policy(Rule.QUOTA, 0.0))


class CatchOption(NamedTuple):
    """What follows if `catch` is taken: medians, then chances. Biomass is at the year's end, and changes are shares.

    `unlimited` is the catch before any limits on the quota. `below` is by the name of each reference point.
    """

    policy: Policy
    catch: float
    unlimited: float
    catch_change: float
    f_ratio: float
    b_ratio: float
    b_change: float
    below: dict[str, float]
    overfishing: float


@dataclass(frozen=True)
class CatchAdvice:
    """The first option is the advice. `status` is the median at the start of `year`, on the scale of its rule."""

    year: int
    status: float
    last_quota: float
    options: list[CatchOption]

    @property
    def share_of_fmsy(self) -> float:
        policy = self.options[0].policy
        assert policy.control
        return policy.value * float(share_of_fmsy(policy.control, self.status))


def _percentile(values: Array, percent: float, weights: Array | None) -> float:
    if weights is not None:
        return float(np.percentile(values, percent, weights=weights, method="inverted_cdf"))
    return float(np.percentile(values, percent))


class QuotaSetter:
    """The quota that a policy gives for the year of advice, under any weights on the pool's draws.

    A rule reads the median biomass. The quota is a percentile of the catches at that share of each draw's own Fmsy.
    """

    def __init__(self, pool: Pool, projections: ProjectionSettings) -> None:
        self._pool, self._projections, self.year = pool, projections, pool.years.stop + projections.lead_years
        self.under, self.last = (
            pool.futures(projections, projections.lead_years + 1),
            pool.baseline(projections).last_quota,
        )
        self.start = self.under(Policy(Rule.QUOTA, 0.0)).biomass[-2]

    def status(self, policy: Policy, weights: Array | None = None) -> float:
        values = on_scale(self.start, policy.control.scale if policy.control else Scale.BMSY, self._pool.draws.columns)
        return float(np.median(values)) if weights is None else _percentile(values, 50, weights)

    def unlimited(self, policy: Policy, weights: Array | None = None) -> float:
        if rule := policy.control:
            share = policy.value * float(share_of_fmsy(rule, self.status(policy, weights)))
            return _percentile(self.under(Policy(Rule.SHARE_OF_FMSY, share)).catch[-1], rule.percentile, weights)
        policy = self._pool.resolved(policy, self._projections)
        return (
            policy.value_in(self.year) if policy.rule is Rule.QUOTA else float(np.median(self.under(policy).catch[-1]))
        )

    def quota(self, policy: Policy, weights: Array | None = None) -> float:
        return float(
            limited(policy.limits, np.array(self.unlimited(policy, weights)), self.last, self.status(policy, weights))
        )


def catch_advice(pool: Pool, projections: ProjectionSettings, advised: Policy) -> CatchAdvice:
    """Every option is judged as a quota, the same for all draws, since a manager cannot set an F."""
    setter, columns = QuotaSetter(pool, projections), pool.draws.columns
    start, last = setter.start, setter.last

    def option(policy: Policy) -> CatchOption:
        wanted, catch = setter.unlimited(policy), setter.quota(policy)
        future = setter.under(Policy(Rule.QUOTA, catch))
        end, f_ratio = future.biomass[-1], future.rate[-1] / columns["Fmsy"]
        growth = np.divide(end, start, out=np.ones(len(end)), where=start > 0)
        medians = np.median([f_ratio, end / columns["Bmsy"], growth - 1], axis=1).tolist()
        points = projections.reference_points.items()
        below = {name: float(is_below(end, point, columns).mean()) for name, point in points}
        change, overfishing = catch / last - 1 if last else np.nan, float(np.mean(f_ratio > 1 + TIE))
        return CatchOption(policy, catch, wanted, change, medians[0], medians[1], medians[2], below, overfishing)

    policies = dict.fromkeys([advised, *_USUAL_OPTIONS, *projections.policies, *projections.catch_options])
    return CatchAdvice(setter.year, setter.status(advised), last, list(map(option, policies)))
