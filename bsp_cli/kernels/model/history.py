"""The stock's past, year by year, from a block of parameter values."""

import numpy as np

from bsp_cli.kernels.layout import ABSENT, SCHAEFER, Array, Tables, Workspace
from bsp_cli.kernels.model.dynamics import advance, discrete_year, disturb
from bsp_cli.kernels.model.latent import latent_cost, latent_sd
from bsp_cli.kernels.model.priors import add_joint_prior, set_prior_cost
from bsp_cli.kernels.model.production import production, set_curve
from bsp_cli.kernels.support.jit import helper, inline
from bsp_cli.kernels.support.maths import log


@inline
def copy(source: Array, target: Array, count: int) -> None:
    for i in range(count):
        target[i] = source[i]


@helper
def set_up(tables: Tables, values: Array, work: Workspace, count: int) -> None:
    """The prior and the curve, and the first biomass in `end`. A draw outside the bounds starts with none."""
    model, stocks, sums = tables.model[0], work.stocks[0], work.sums[0]
    k, alpha, r, n = values[model.K], values[model.alpha], values[model.r], values[model.n]
    set_prior_cost(tables.priors, values, work.scratch, sums.prior[:], count)
    if model.joint:
        add_joint_prior(tables.joint[0], r, n, sums.prior[:], count)
    for i in range(count):
        stocks.r[i], stocks.n[i] = r[i], model.fixed_n if model.n == ABSENT else n[i]
        sums.inverse_k[i], sums.log_k[i] = 1 / k[i], log(k[i])
    set_curve(model.curve, stocks, count)
    for i in range(count):
        first = alpha[i] * stocks.b_msy[i] if model.alpha_of_bmsy else alpha[i]
        stocks.end[i] = first if sums.prior[i] < np.inf else 0.0


@helper
def fish(tables: Tables, values: Array, work: Workspace, year: int, count: int) -> None:
    """A year from `start`. A stock that cannot give the year's catch ends at zero."""
    model, stocks, sums = tables.model[0], work.stocks[0], work.sums[0]
    if year < model.unrecorded:
        for i in range(count):
            stocks.demand[i] = values[model.cat0, i] * sums.inverse_k[i]
    else:
        catch = tables.catches[year]
        for i in range(count):
            stocks.demand[i] = catch * sums.inverse_k[i]
    advance(tables.continuous, model, False, stocks, count)
    for i in range(count if tables.continuous is not None else 0):
        left = stocks.end[i]
        stocks.end[i] = left if stocks.taken[i] >= stocks.demand[i] else 0.0


@helper
def begin_year(work: Workspace, year: int, count: int) -> None:
    """Keep the year that has just ended, and start from its end."""
    stocks, years = work.stocks[0], len(work.rate)
    copy(stocks.end, stocks.start, count)
    copy(stocks.end, work.biomass[year], count)
    if year:
        copy(stocks.mean, work.biomass[years + year], count)
        copy(stocks.rate, work.rate[year - 1], count)


@helper
def _take_deviations(tables: Tables, values: Array, work: Workspace, year: int, count: int) -> None:
    model, stocks, sums = tables.model[0], work.stocks[0], work.sums[0]
    sigma, deviations, extra = values[model.sigma_process], values[model.deviations + year], tables.extra_sds[year]
    for i in range(count):
        sd = latent_sd(sigma[i], extra)
        stocks.deviation[i] = deviations[i]
        sums.prior[i] += latent_cost(deviations[i] / sd, log(sd))
    disturb(stocks, count)


@helper
def _run_brief_years(catches: Array, work: Workspace, count: int) -> None:
    """All but the last year of a plain Schaefer model, keeping only the biomass. It takes a fifth of the time."""
    stocks, sums, years = work.stocks[0], work.sums[0], len(catches)
    copy(stocks.end, work.biomass[0], count)
    for year in range(years - 1):
        end, mean, catch = work.biomass[year + 1], work.biomass[years + 1 + year], catches[year]
        for i in range(count):
            start = stocks.end[i]  # Read from the history, it would seem to overlap, and not be vectorised.
            surplus = production(SCHAEFER, stocks, i, start)[0]
            left, mean[i], _, _ = discrete_year(start, surplus, catch * sums.inverse_k[i])
            stocks.end[i] = end[i] = left
    copy(stocks.end, stocks.start, count)


@helper
def run_history(tables: Tables, values: Array, work: Workspace, count: int) -> None:
    model, years = tables.model[0], len(tables.catches)
    if model.brief:
        _run_brief_years(tables.catches, work, count)
        fish(tables, values, work, years - 1, count)
    for year in range(years if model.brief else 0, years + 1):
        if model.sigma_process != ABSENT:
            _take_deviations(tables, values, work, year, count)
        begin_year(work, year, count)
        if year < years:
            fish(tables, values, work, year, count)
