"""The stock's past, year by year, from a block of parameter values."""

import numpy as np

from bsp_cli.kernels.layout import ABSENT, EVERY, Array, Struct, Tables, Workspace
from bsp_cli.kernels.model.dynamics import advance, discrete_year, disturb
from bsp_cli.kernels.model.latent import innovation_share, latent_cost, latent_sd
from bsp_cli.kernels.model.priors import add_joint_prior, add_msy_prior, set_prior_cost
from bsp_cli.kernels.model.production import parabola, set_curve
from bsp_cli.kernels.support.blocks import copy
from bsp_cli.kernels.support.jit import helper
from bsp_cli.kernels.support.maths import exp, log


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
    for i in range(count if model.latents else 0):
        stocks.rho[i], stocks.last_standard[i] = 0.0 if model.rho == ABSENT else values[model.rho, i], 0.0
    set_curve(model.curve, stocks, count)
    for prior in tables.msy_prior:
        add_msy_prior(prior, stocks, k, work.scratch, sums.prior[:], count)
    for i in range(count):
        first = alpha[i] * stocks.b_msy[i] if model.alpha_of_bmsy else alpha[i]
        stocks.end[i] = first if sums.prior[i] < np.inf else 0.0


@helper
def fish(tables: Tables, values: Array, work: Workspace, year: int, count: int) -> None:
    """A year from `start`, with any `catch_deviation`. A stock that cannot give the year's catch ends at zero."""
    model, stocks, sums, now = tables.model[0], work.stocks[0], work.sums[0], tables.years[year]
    if now.unknown_catch != ABSENT:
        for i in range(count):
            stocks.demand[i] = values[now.unknown_catch, i] * sums.inverse_k[i]
    else:
        catch = now.catch
        for i in range(count):
            stocks.demand[i] = catch * sums.inverse_k[i]
    for i in range(count if now.catch_deviation != ABSENT else 0):
        stocks.demand[i] *= exp(stocks.catch_deviation[i])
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
def _take_deviations(model: Struct, now: Struct, values: Array, work: Workspace, count: int) -> None:
    stocks, sums, sigma, deviations = work.stocks[0], work.sums[0], values[model.sigma_process], values[now.deviation]
    share, extra, memory = now.sigma_share, now.extra_sd, now.memory
    for i in range(1, count if sums.held in (now.deviation, EVERY) else 0):
        deviations[i] = deviations[0] + log(stocks.end[0] / stocks.end[i]) + sums.shift[i] * now.shift_share
    copy(deviations, stocks.deviation, count)
    for i in range(0 if model.costless else count):
        sd, rho = latent_sd(sigma[i], share, extra), memory * stocks.rho[i]
        standard, new = deviations[i] / sd, innovation_share(rho)
        sums.prior[i] += latent_cost((standard - rho * stocks.last_standard[i]) / new, log(sd * new), False)
        stocks.last_standard[i] = standard
    disturb(stocks, count)


@helper
def _take_catch_deviations(model: Struct, now: Struct, values: Array, work: Workspace, count: int) -> None:
    stocks, sums, deviations = work.stocks[0], work.sums[0], values[now.catch_deviation]
    sd, log_sd, one_sided = now.catch_sd, log(now.catch_sd), model.under_reported
    for i in range(count):
        stocks.catch_deviation[i], cost = deviations[i], latent_cost(deviations[i] / sd, log_sd, one_sided)
        sums.prior[i] += np.inf if one_sided and deviations[i] < 0 else cost


@helper
def _run_brief_years(table: Array, work: Workspace, count: int) -> None:
    """All but the last year of a plain Schaefer model, keeping only the biomass. It takes a fifth of the time."""
    stocks, sums, years = work.stocks[0], work.sums[0], len(work.rate)
    copy(stocks.end, work.biomass[0], count)
    for year in range(years - 1):
        end, mean, catch = work.biomass[year + 1], work.biomass[years + 1 + year], table[year].catch
        for i in range(count):
            start = stocks.end[i]  # Read from the history, it would seem to overlap, and not be vectorised.
            surplus = parabola(start, stocks.f_msy[i], 2.0)[0] * start
            left, mean[i], _, _ = discrete_year(start, surplus, catch * sums.inverse_k[i])
            stocks.end[i] = end[i] = left
    copy(stocks.end, stocks.start, count)


@helper
def run_history(tables: Tables, values: Array, work: Workspace, count: int) -> None:
    model, years = tables.model[0], len(work.rate)
    if model.brief:
        _run_brief_years(tables.years, work, count)
        fish(tables, values, work, years - 1, count)
    for year in range(years if model.brief else 0, years + 1):
        now = tables.years[year]
        if now.deviation != ABSENT:
            _take_deviations(model, now, values, work, count)
        begin_year(work, year, count)
        if now.catch_deviation != ABSENT:
            _take_catch_deviations(model, now, values, work, count)
        if year < years:
            fish(tables, values, work, year, count)
