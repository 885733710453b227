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
def fish(
    continuous: bool | None, model: Struct, now: Struct, values: Array, stocks: Struct, sums: Struct, count: int
) -> None:
    """A year from `start`, with any `catch_deviation`. A stock that cannot give the year's catch ends at zero."""
    if now.unknown_catch != ABSENT:
        for i in range(count):
            stocks.demand[i] = values[now.unknown_catch, i] * sums.inverse_k[i]
    else:
        catch = now.catch
        for i in range(count):
            stocks.demand[i] = catch * sums.inverse_k[i]
    for i in range(count if now.catch_deviation != ABSENT else 0):
        stocks.demand[i] *= exp(stocks.catch_deviation[i])
    by_rate = now.at_last_rate != 0
    copy(stocks.rate, stocks.demand, count if by_rate else 0)
    advance(continuous, model, by_rate, stocks, count)
    copy(stocks.taken, stocks.demand, count if by_rate else 0)
    for i in range(count if continuous is not None else 0):
        left = stocks.end[i]
        stocks.end[i] = left if stocks.taken[i] >= stocks.demand[i] else 0.0


@helper
def begin_year(stocks: Struct, biomass: Array, rate: Array, year: int, count: int) -> None:
    """Keep the year that has just ended, and start from its end."""
    copy(stocks.end, stocks.start, count)
    copy(stocks.end, biomass[year], count)
    if year:
        copy(stocks.mean, biomass[len(rate) + year], count)
        copy(stocks.rate, rate[year - 1], count)


@helper
def _set_law(now: Struct, sigma: Array, stocks: Struct, count: int) -> None:
    """What the cost of a process deviation needs of its sd. Few years differ in that from the one before."""
    share, extra, memory = now.sigma_share, now.extra_sd, now.memory
    for i in range(count):
        sd, new = latent_sd(sigma[i], share, extra), innovation_share(memory * stocks.rho[i])
        stocks.per_sd[i], stocks.per_new[i], stocks.log_new_sd[i] = 1 / sd, 1 / new, log(sd * new)


@helper
def _take_deviations(model: Struct, now: Struct, deviations: Array, stocks: Struct, sums: Struct, count: int) -> None:
    is_held, memory, shift_share = sums.held in (now.deviation, EVERY), now.memory, now.shift_share
    first_deviation, first_end = deviations[0], stocks.end[0]
    for i in range(count if is_held else 0):
        stocks.deviation[i] = first_deviation + log(first_end / stocks.end[i]) + sums.shift[i] * shift_share
    copy(stocks.deviation, deviations, count if is_held else 0)
    copy(deviations, stocks.deviation, count)
    for i in range(0 if model.costless else count):
        standard = stocks.deviation[i] * stocks.per_sd[i]
        new = (standard - memory * stocks.rho[i] * stocks.last_standard[i]) * stocks.per_new[i]
        sums.prior[i] += latent_cost(new, stocks.log_new_sd[i], False)
        stocks.last_standard[i] = standard
    disturb(stocks, count)


@helper
def _take_catch_deviations(
    model: Struct, now: Struct, deviations: Array, stocks: Struct, sums: Struct, count: int
) -> None:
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
    model, stocks, sums, years = tables.model[0], work.stocks[0], work.sums[0], len(work.rate)
    if model.brief:
        _run_brief_years(tables.years, work, count)
        fish(tables.continuous, model, tables.years[years - 1], values, stocks, sums, count)
    law = (np.nan, np.nan, np.nan)
    for year in range(years if model.brief else 0, years + 1):
        now = tables.years[year]
        if now.deviation != ABSENT:
            if law != (now.sigma_share, now.extra_sd, now.memory) and not model.costless:
                law = now.sigma_share, now.extra_sd, now.memory
                _set_law(now, values[model.sigma_process], stocks, count)
            _take_deviations(model, now, values[now.deviation], stocks, sums, count)
        begin_year(stocks, work.biomass, work.rate, year, count)
        copy(stocks.surplus, sums.surplus, count if year == years - model.intermediate_years else 0)
        if now.catch_deviation != ABSENT:
            _take_catch_deviations(model, now, values[now.catch_deviation], stocks, sums, count)
        if year < years:
            fish(tables.continuous, model, now, values, stocks, sums, count)
