"""One procedure on one truth: the stock gives data, the manager sets a quota, and the fishery takes it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bsp_cli.advice.loop import managers
from bsp_cli.advice.loop.knowledge import Knowledge
from bsp_cli.advice.loop.refit import Assessor
from bsp_cli.advice.loop.truth import Replicates, TrueStocks
from bsp_cli.advice.projection import Projection, lead_policy
from bsp_cli.advice.rules import PerceivedStocks, limited
from bsp_cli.model.assessment import Assessment
from bsp_cli.model.last_catches import Baseline
from bsp_cli.model.procedures import LoopSettings, ObservationModel, OperatingModel, Procedure
from bsp_cli.model.sample import Array
from bsp_cli.model.settings import ProjectionSettings, Rule


class Experiment(NamedTuple):
    """What all the procedures and truths share. `assessors` are of those that refit, by their `process_error`."""

    model: Assessment
    projections: ProjectionSettings
    loop: LoopSettings
    assessors: Mapping[bool, Assessor]

    @property
    def all_years(self) -> int:
        return self.projections.lead_years + self.loop.years

    @property
    def managed_years(self) -> range:
        return range(self.model.years.stop + self.projections.lead_years, self.model.years.stop + self.all_years)


@dataclass(frozen=True)
class LoopHistory(Projection):
    """The true stock and its management in each year after the data, with a column for each replicate.

    `failed` is 1 or 0 in the years of a decision, and `misjudged` is the estimate of B/Bmsy over the truth. In other
    years they are NaN.
    """

    quota: Array
    failed: Array
    misjudged: Array


def _manager(setting: Experiment, procedure: Procedure, replicates: Replicates, true: TrueStocks) -> managers.Manager:
    if procedure.function:
        return managers.by_function(setting.model, procedure)
    if procedure.sees is ObservationModel.REFIT:
        return managers.by_refits(setting.assessors[procedure.process_error], procedure, len(true.biomass))
    if procedure.sees is ObservationModel.BIOMASS:
        subsample, years = replicates.subsample, setting.all_years
        return managers.by_biomass(setting.model, procedure, subsample, years, lambda: true.biomass)
    if procedure.sees is ObservationModel.INDEX:
        return managers.by_index(setting.model, procedure)
    return managers.by_schedule(procedure)


def _knowledge(year: int, true: TrueStocks, quotas: Array, lag: int, last_quota: Array) -> Knowledge:
    """The real data are always known in full."""
    gone, count = len(true.years), len(last_quota)
    with_data = max(gone - lag, 0)

    def rows(each: list[Array]) -> Array:
        return np.reshape(each[:with_data], (with_data, count))

    indices = {place: rows(each) for place, each in true.indices.items()}
    return Knowledge(year, rows(true.recorded), indices, quotas[with_data:gone], last_quota)


def run_loop(setting: Experiment, procedure: Procedure, truth: OperatingModel, replicates: Replicates) -> LoopHistory:
    """Run every replicate to the last year. A replicate's course depends on no other's."""
    model, projections, limits = setting.model, setting.projections, procedure.policy.limits
    true = TrueStocks(model, replicates, truth, setting.loop, setting.all_years)
    manager, count = _manager(setting, procedure, replicates, true), len(true.biomass)
    quotas, failed, misjudged = np.full((3, setting.all_years, count), np.nan)
    quota = np.full(count, Baseline.of(model, projections).last_quota)
    for ahead, year in enumerate(range(model.years.stop, setting.managed_years.stop)):
        if projections.prevent_overshoot:
            true.biomass = true.stocks.without_overshoot(true.biomass)
        if lead := lead_policy(projections, ahead):
            demand = PerceivedStocks(true.stocks, true.biomass, true.columns).demand(lead, year, 0.0)
            quotas[ahead] = demand if lead.rule is Rule.QUOTA else np.nan
            true.fish(demand, lead.rule is not Rule.QUOTA, is_quota=False)
            continue
        if (ahead - projections.lead_years) % limits.every == 0:
            advised = manager(_knowledge(year, true, quotas, procedure.lag, quota))
            failed[ahead] = np.isnan(advised.catch)
            kept = limited(limits._replace(max_rise=None, max_fall=None), procedure.fallback * quota, quota, 0.0)
            quota = np.where(failed[ahead], kept, limited(limits, advised.catch, quota, advised.status))
            np.divide(advised.b_ratio * true.columns["Bmsy"], true.biomass, misjudged[ahead], where=true.biomass > 0)
        quotas[ahead] = quota
        true.fish(quota, False, is_quota=True)
    stock = Projection.of(model.years.stop, true.columns, true.years)
    return LoopHistory(**vars(stock), quota=quotas, failed=failed, misjudged=misjudged)
