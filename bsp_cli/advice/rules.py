"""From what is known of a stock to the catch that a policy asks for. Projections, advice and closed loops share it."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from bsp_cli.model.harvest_rules import HarvestRule, QuotaLimits, ReferencePoint, Scale
from bsp_cli.model.sample import Array
from bsp_cli.model.settings import Policy, Rule
from bsp_cli.model.stocks import Stocks

Columns = Mapping[str, Array]


def on_scale(biomass: Array, scale: Scale, columns: Columns) -> Array:
    return biomass / columns[scale.unit] if scale.unit else biomass


def is_below(biomass: Array, point: ReferencePoint, columns: Columns) -> Array:
    return on_scale(biomass, point.scale, columns) < point.value


def share_of_fmsy(rule: HarvestRule, status: Array | float) -> Array:
    """Right at a step, the rule gives what lies above it."""
    corners, rates = np.array(rule.biomass), np.array(rule.rates)
    after = np.searchsorted(corners, status, side="right")
    low, high = np.maximum(after - 1, 0), np.minimum(after, len(corners) - 1)
    along = np.where(high > low, (status - corners[low]) / np.where(high > low, corners[high] - corners[low], 1), 0)
    return rates[low] + (rates[high] - rates[low]) * rule.bend * along / (1 + (rule.bend - 1) * along)


def limited(limits: QuotaLimits, wanted: Array, last: Array | float, status: Array | float) -> Array:
    """A closed fishery may reopen at any quota, since no share of zero would let it. The cap comes last."""
    held = np.maximum(wanted, last * (1 - (1 if limits.max_fall is None else limits.max_fall)))
    if limits.max_rise is not None:
        held = np.minimum(held, np.where(np.greater(last, 0), last * (1 + limits.max_rise), np.inf))
    quota = np.where(np.less(status, limits.limits_above), wanted, held)
    return quota if limits.max_quota is None else np.minimum(quota, limits.max_quota)


class PerceivedStocks(NamedTuple):
    """Possible stocks at the start of a year. `columns` hold their K, Bmsy, Fmsy and Fcur."""

    stocks: Stocks
    biomass: Array
    columns: Columns

    def status(self, policy: Policy) -> Array:
        """On the scale of the policy's harvest rule."""
        return on_scale(self.biomass, policy.control.scale if policy.control else Scale.BMSY, self.columns)

    def demand(self, policy: Policy, year: int, status: Array | float) -> Array | float:
        """A quota or a rate, as the policy has it."""
        value = policy.value_in(year)
        if policy.control:
            return value * share_of_fmsy(policy.control, status) * self.columns["Fmsy"]
        assert policy.rule not in (Rule.SHARE_OF_MEDIAN_FMSY, Rule.SHARE_OF_RECENT_CATCH), "a pool resolves these"
        base = {Rule.SHARE_OF_FMSY: "Fmsy", Rule.SHARE_OF_FCUR: "Fcur"}.get(policy.rule)
        return value * self.columns[base] if base else value

    def catch(self, policy: Policy, year: int, status: Array | float) -> Array:
        """Before any limits."""
        demand = self.demand(policy, year, status)
        if policy.rule is Rule.QUOTA:
            return np.full(len(self.biomass), demand)
        return self.stocks.year(self.biomass, demand, by_rate=True).catch
