"""The stock's future under a policy, for equally weighted draws."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bsp_cli.advice.rules import Estimate, limited
from bsp_cli.model.assessment import Assessment
from bsp_cli.model.latent import carried_on
from bsp_cli.model.random import Purpose, normals
from bsp_cli.model.sample import Array, Sample
from bsp_cli.model.settings import Policy, ProjectionSettings, Rule
from bsp_cli.model.stocks import Stocks, Year


class Future(NamedTuple):
    """A row for each projected year, and a column for each draw."""

    start: Array
    end: Array
    mean: Array
    rate: Array
    catch: Array

    @staticmethod
    def of(first: Array, years: Sequence[Year]) -> "Future":
        end, *others = (np.array(rows) for rows in zip(*years, strict=True))
        return Future(np.vstack([first, end[:-1]]), end, *others)

    def dated(self, at_start: bool) -> Array:
        return self.start if at_start else self.end


def process_deviations(assessment: Assessment, draws: Sample, own_seeds: Array, years: int) -> Array:
    """For the end of each projected year. A row's own seed fixes them, whatever the policy and the horizon."""
    if not assessment.has_process_error:
        return np.zeros((years, 1))
    return carried_on(
        assessment.latent_blocks["deviation"], draws.columns, normals(own_seeds, years, Purpose.PROJECTION)
    )


def lead_policy(projections: ProjectionSettings, ahead: int) -> Policy | None:
    """What is fished that many years after the first projected one, if the policies have not yet started."""
    if ahead < len(projections.known_catches):
        return Policy(Rule.QUOTA, projections.known_catches[ahead][1])
    return Policy(Rule.SHARE_OF_FCUR, 1.0) if ahead < projections.lead_years else None


def project(
    assessment: Assessment, projections: ProjectionSettings, policy: Policy, draws: Sample, deviations: Array
) -> Future:
    """For as many years as `deviations` has rows. A harvest rule sees each draw's true biomass."""
    stocks, biomass, years = Stocks(assessment, draws.columns), draws.columns["Bcur"], []
    quota: Array | float = projections.quota_before(assessment.catch_record)
    for ahead, deviation in enumerate(deviations):
        if projections.prevent_overshoot:
            biomass = stocks.without_overshoot(biomass)
        now, year = lead_policy(projections, ahead) or policy, assessment.years.stop + ahead
        seen = Estimate(stocks, biomass, draws.columns)
        if not now.control:
            years.append(stocks.year(biomass, seen.demand(now, year, 0.0), now.rule is not Rule.QUOTA, deviation))
        else:
            if (ahead - projections.lead_years) % now.limits.every == 0:
                status = seen.status(now)
                quota = limited(now.limits, seen.catch(now, year, status), quota, status)
            years.append(stocks.year(biomass, quota, False, deviation))
        biomass = years[-1].end
    return Future.of(draws.columns["Bcur"], years)
