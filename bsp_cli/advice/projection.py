"""The stock's past and future under a policy, for equally weighted draws."""

from dataclasses import dataclass, replace

import numpy as np

from bsp_cli.inference.marginals import row_quantiles
from bsp_cli.model.assessment import Assessment
from bsp_cli.model.latent import from_noise
from bsp_cli.model.posterior import History
from bsp_cli.model.random import Purpose, normals
from bsp_cli.model.sample import Array, Sample
from bsp_cli.model.settings import Policy, ProjectionSettings, Rule
from bsp_cli.model.stocks import Stocks


@dataclass(frozen=True)
class Future:
    """A row for each projected year, and a column for each draw."""

    end: Array
    mean: Array
    rate: Array
    catch: Array


def _demand(policy: Policy, year: int, f_msy: Array) -> Array | float:
    value = policy.value_in(year)
    if policy.rule is Rule.SHARE_OF_MEDIAN_FMSY:
        return value * float(np.median(f_msy))
    return value * f_msy if policy.rule is Rule.SHARE_OF_FMSY else value


def process_deviations(assessment: Assessment, draws: Sample, own_seeds: Array, years: int) -> Array:
    """For the end of each projected year. A row's own seed fixes them, whatever the policy and the horizon."""
    if not assessment.has_process_error:
        return np.zeros((years, 1))
    past = assessment.latent_blocks["deviation"]
    ahead = replace(past, years=range(past.years.stop, past.years.stop + years))
    return from_noise([ahead], draws.columns, normals(own_seeds, years, Purpose.PROJECTION))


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
    return Future(*(np.array(rows) for rows in zip(*years, strict=True)))


def share_lost_to_overshoot(
    assessment: Assessment, projections: ProjectionSettings, draws: Sample, deviations: Array
) -> float:
    """The draws that die out with no catch at all: a year's step from far above K can end below zero."""
    if assessment.continuous:
        return 0.0
    unfished = project(assessment, replace(projections, known_catches=()), Policy(Rule.QUOTA, 0.0), draws, deviations)
    return float(np.mean(unfished.end[-1] == 0))


def trajectory_bounds(draws: Sample, years: History | Future, interval: tuple[float, float]) -> dict[str, Array]:
    """Lower bound, median and upper bound by year. Biomass is the year's mean, which CPUE is fitted to."""
    biomass = years.mean if isinstance(years, Future) else years.mean_biomass
    paths = {
        "B": biomass,
        "B/K": biomass / draws.columns["K"],
        "B/Bmsy": biomass / draws.columns["Bmsy"],
        "F": years.rate,
        "F/Fmsy": years.rate / draws.columns["Fmsy"],
    }
    return {name: row_quantiles(path, (interval[0], 0.5, interval[1])) for name, path in paths.items()}
