"""The stock's future under a policy, for equally weighted draws."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bsp_cli.advice.rules import Columns, PerceivedStocks, limited
from bsp_cli.model.assessment import Assessment
from bsp_cli.model.history import History, reference_of
from bsp_cli.model.last_catches import Baseline
from bsp_cli.model.sample import Array, Sample
from bsp_cli.model.settings import Policy, ProjectionSettings, Rule
from bsp_cli.model.stocks import Year
from bsp_cli.posterior.family import model_of


@dataclass(frozen=True)
class Projection(History):
    """A history that was run forward, with the catch that each year gave."""

    catch: Array

    @staticmethod
    def of(first_year: int, columns: Columns, years: Sequence[Year]) -> "Projection":
        """Of the draws with these `columns`, from their Bcur."""
        end, mean, rate, catch = (np.array(rows) for rows in zip(*years, strict=True))
        span, biomass = range(first_year, first_year + len(years)), np.vstack([columns["Bcur"], end])
        return Projection(span, biomass, mean, rate, reference_of(columns), catch)


def lead_policy(projections: ProjectionSettings, ahead: int) -> Policy | None:
    """What is fished that many years after the first projected one, if the policies have not yet started."""
    if ahead < len(projections.known_catches):
        return Policy(Rule.QUOTA, projections.known_catches[ahead][1])
    return Policy(Rule.SHARE_OF_FCUR, 1.0) if ahead < projections.lead_years else None


def project(
    assessment: Assessment, projections: ProjectionSettings, policy: Policy, draws: Sample, deviations: Array
) -> Projection:
    """The future under a policy, for as many years as `deviations` has rows. A rule sees the true biomass."""
    stocks, biomass, years = model_of(assessment).stocks(draws.columns), draws.columns["Bcur"], []
    quota: Array | float = Baseline.of(assessment, projections).last_quota if policy.control else 0.0
    for ahead, deviation in enumerate(deviations):
        if projections.prevent_overshoot:
            biomass = stocks.without_overshoot(biomass)
        now, year = lead_policy(projections, ahead) or policy, assessment.years.stop + ahead
        seen = PerceivedStocks(stocks, biomass, draws.columns)
        if not now.control:
            years.append(stocks.year(biomass, seen.demand(now, year, 0.0), now.rule is not Rule.QUOTA, deviation))
        else:
            if (ahead - projections.lead_years) % now.limits.every == 0:
                status = seen.status(now)
                quota = limited(now.limits, seen.catch(now, year, status), quota, status)
            years.append(stocks.year(biomass, quota, False, deviation))
        biomass = years[-1].end
    return Projection.of(assessment.years.stop, draws.columns, years)
