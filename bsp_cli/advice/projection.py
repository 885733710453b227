"""The stock's future under a policy, for equally weighted draws."""

from typing import NamedTuple

import numpy as np

from bsp_cli.model.assessment import Assessment
from bsp_cli.model.latent import carried_on
from bsp_cli.model.random import Purpose, normals
from bsp_cli.model.sample import Array, Sample
from bsp_cli.model.settings import Policy, ProjectionSettings, Rule
from bsp_cli.model.stocks import Stocks


class Future(NamedTuple):
    """A row for each projected year, and a column for each draw."""

    start: Array
    end: Array
    mean: Array
    rate: Array
    catch: Array

    def dated(self, at_start: bool) -> Array:
        return self.start if at_start else self.end


def _demand(policy: Policy, year: int, f_msy: Array) -> Array | float:
    assert policy.rule is not Rule.SHARE_OF_MEDIAN_FMSY, "that median is of a whole pool, which makes it a rate"
    value = policy.value_in(year)
    return value * f_msy if policy.rule is Rule.SHARE_OF_FMSY else value


def process_deviations(assessment: Assessment, draws: Sample, own_seeds: Array, years: int) -> Array:
    """For the end of each projected year. A row's own seed fixes them, whatever the policy and the horizon."""
    if not assessment.has_process_error:
        return np.zeros((years, 1))
    return carried_on(
        assessment.latent_blocks["deviation"], draws.columns, normals(own_seeds, years, Purpose.PROJECTION)
    )


def project(
    assessment: Assessment, projections: ProjectionSettings, policy: Policy, draws: Sample, deviations: Array
) -> Future:
    """For as many years as `deviations` has rows."""
    stocks, known = Stocks(assessment, draws.columns), dict(projections.known_catches)
    biomass, years = draws.columns["Bcur"], []
    for year, deviation in enumerate(deviations, assessment.years.stop):
        if projections.prevent_overshoot:
            biomass = stocks.without_overshoot(biomass)
        if year in known:
            years.append(stocks.year(biomass, known[year], False, deviation))
        else:
            demand = _demand(policy, year, draws.columns["Fmsy"])
            years.append(stocks.year(biomass, demand, policy.rule is not Rule.QUOTA, deviation))
        biomass = years[-1].end
    end, *others = (np.array(rows) for rows in zip(*years, strict=True))
    return Future(np.vstack([draws.columns["Bcur"], end[:-1]]), end, *others)
