"""The objective: minus the log of likelihood times prior, for many draws at once."""

import numpy as np

from bsp_cli.kernels import layout
from bsp_cli.kernels.dynamics import advance
from bsp_cli.kernels.jit import helper, inline, kernel
from bsp_cli.kernels.layout import ABSENT, WIDTH, Array, Record, Tables, Workspace
from bsp_cli.kernels.likelihood import set_misfit
from bsp_cli.kernels.maths import log
from bsp_cli.kernels.priors import add_joint_prior, set_prior_cost
from bsp_cli.kernels.production import production, set_curve


@helper
def set_up(tables: Tables, values: Array, work: Workspace, count: int) -> None:
    """The prior, the curve and the first biomass. A draw outside the bounds starts with none."""
    model, stocks, sums = tables.model[0], work.stocks[0], work.sums[0]
    k, alpha, r, n = values[model.K], values[model.alpha], values[model.r], values[model.n]
    set_prior_cost(tables.priors, values, sums.prior[:], count)
    if model.joint:
        add_joint_prior(tables.joint[0], r, n, sums.prior[:], count)
    for i in range(count):
        stocks.r[i], stocks.n[i] = r[i], model.fixed_n if model.n == ABSENT else n[i]
        sums.inverse_k[i], sums.log_k[i] = 1 / k[i], log(k[i])
        stocks.end[i] = alpha[i] if sums.prior[i] < np.inf else 0.0
    set_curve(model.curve, stocks, count)


@helper
def set_demand(tables: Tables, values: Array, work: Workspace, year: int, count: int) -> None:
    model, stocks, sums = tables.model[0], work.stocks[0], work.sums[0]
    catch, cat0, unrecorded = tables.catches[year], values[model.cat0], year < model.unrecorded
    for i in range(count):
        stocks.demand[i] = (cat0[i] if unrecorded else catch) * sums.inverse_k[i]


@inline
def _copy(source: Array, target: Array, count: int) -> None:
    for i in range(count):
        target[i] = source[i]


@helper
def _run_history(tables: Tables, values: Array, work: Workspace, count: int) -> None:
    model, stocks, years = tables.model[0], work.stocks[0], len(tables.catches)
    for i in range(count):
        work.biomass[0, i] = stocks.start[i] = stocks.end[i]
    for year in range(years):
        set_demand(tables, values, work, year, count)
        advance(model, False, stocks, count)
        for i in range(count):
            left = stocks.end[i]
            stocks.start[i] = left if stocks.taken[i] >= stocks.demand[i] else 0.0
        _copy(stocks.start, work.biomass[year + 1], count)
        _copy(stocks.mean, work.biomass[years + 1 + year], count)
        _copy(stocks.rate, work.rate[year], count)


@helper
def _report(model: Record, k: Array, work: Workspace, results: Array, count: int) -> None:
    stocks, sums, years = work.stocks[0], work.sums[0], len(work.rate)
    for i in range(count):
        objective, current = sums.prior[i] + sums.misfit[i], work.biomass[years, i]
        results[layout.OBJECTIVE, i] = objective if (current > 0) & (abs(objective) < np.inf) else np.inf
        results[layout.MISFIT, i] = sums.misfit[i]
        results[layout.B_INITIAL, i] = k[i] * work.biomass[1, i]
        results[layout.B_CURRENT, i] = k[i] * current
        results[layout.F_CURRENT, i] = work.rate[years - 1, i]
        surplus = production(model.curve, stocks, i, work.biomass[years - 1, i])[0]
        results[layout.REPLACEMENT_YIELD, i] = k[i] * surplus
        results[layout.B_MSY, i] = k[i] * stocks.b_msy[i]
        results[layout.F_MSY, i] = stocks.f_msy[i]


@kernel
def evaluate(tables: Tables, values: Array, work: Workspace, results: Array) -> None:
    """`values` is blocks by parameters by lanes, and `results` is blocks by result rows by lanes."""
    for block in range(len(values)):
        count = min(values.shape[2], WIDTH)
        set_up(tables, values[block], work, count)
        _run_history(tables, values[block], work, count)
        set_misfit(tables, values[block], work, count)
        _report(tables.model[0], values[block, tables.model[0].K], work, results[block], count)


@kernel
def advance_blocks(model: Array, by_rate: bool, blocks: Array) -> None:
    for block in range(len(blocks)):
        set_curve(model[0].curve, blocks[block], WIDTH)
        advance(model[0], by_rate, blocks[block], WIDTH)
