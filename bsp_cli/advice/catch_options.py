"""Advice for one year: the quota from a harvest rule, beside the other options."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bsp_cli.advice.kobe import TIE
from bsp_cli.advice.pool import Pool
from bsp_cli.advice.rules import is_below, limited, on_scale, share_of_fmsy
from bsp_cli.model.harvest_rules import Scale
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


def catch_advice(pool: Pool, projections: ProjectionSettings, advised: Policy) -> CatchAdvice:
    """A rule reads the median biomass. The quota is a percentile of the catches at that share of each draw's own Fmsy.

    Every option is then judged as a quota, the same for all draws, since a manager cannot set an F.
    """
    year, columns = pool.years.stop + projections.lead_years, pool.draws.columns
    under, last = pool.futures(projections, projections.lead_years + 1), pool.last_quota(projections)
    start = under(Policy(Rule.QUOTA, 0.0)).start[-1]

    def median_status(policy: Policy) -> float:
        return float(np.median(on_scale(start, policy.control.scale if policy.control else Scale.BMSY, columns)))

    def unlimited_catch(policy: Policy) -> float:
        if rule := policy.control:
            share = policy.value * float(share_of_fmsy(rule, median_status(policy)))
            return float(np.percentile(under(Policy(Rule.SHARE_OF_FMSY, share)).catch[-1], rule.percentile))
        policy = pool.resolved(policy, projections)
        return policy.value_in(year) if policy.rule is Rule.QUOTA else float(np.median(under(policy).catch[-1]))

    def option(policy: Policy) -> CatchOption:
        wanted = unlimited_catch(policy)
        catch = float(limited(policy.limits, np.array(wanted), last, median_status(policy)))
        future = under(Policy(Rule.QUOTA, catch))
        end, f_ratio = future.end[-1], future.rate[-1] / columns["Fmsy"]
        growth = np.divide(end, start, out=np.ones(len(end)), where=start > 0)
        medians = np.median([f_ratio, end / columns["Bmsy"], growth - 1], axis=1).tolist()
        points = projections.reference_points.items()
        below = {name: float(is_below(end, point, columns).mean()) for name, point in points}
        change, overfishing = catch / last - 1 if last else np.nan, float(np.mean(f_ratio > 1 + TIE))
        return CatchOption(policy, catch, wanted, change, medians[0], medians[1], medians[2], below, overfishing)

    policies = dict.fromkeys([advised, *_USUAL_OPTIONS, *projections.policies, *projections.catch_options])
    return CatchAdvice(year, median_status(advised), last, list(map(option, policies)))
