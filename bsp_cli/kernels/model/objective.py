"""The objective: minus the log of likelihood times prior, for many draws at once."""

import numpy as np

from bsp_cli.kernels import layout
from bsp_cli.kernels.layout import ABSENT, WIDTH, Array, Struct, Tables, Workspace
from bsp_cli.kernels.model.dynamics import advance, disturb
from bsp_cli.kernels.model.history import run_history, set_up
from bsp_cli.kernels.model.likelihood import set_neg_log_likelihood
from bsp_cli.kernels.model.production import set_curve
from bsp_cli.kernels.model.status_terms import add_status_costs
from bsp_cli.kernels.support.blocks import fill_block, whole_vectors
from bsp_cli.kernels.support.jit import by_time, helper
from bsp_cli.kernels.support.maths import exp


@helper
def _report(model: Struct, work: Workspace, results: Array, first: int, count: int) -> None:
    stocks, sums, years = work.stocks[0], work.sums[0], len(work.rate) - model.intermediate_years
    k, objectives, last = work.values[model.K], results[layout.OBJECTIVE, first:], work.biomass[len(work.rate)]
    for i in range(count):
        objective = sums.prior[i] + sums.neg_log_likelihood[i]
        objectives[i] = objective if (last[i] > 0) & (abs(objective) < np.inf) else np.inf
    for i in range(count if len(results) > 1 else 0):
        results[layout.B_INITIAL, first + i] = k[i] * work.biomass[1, i]
        results[layout.B_CURRENT, first + i] = k[i] * work.biomass[years, i]
        results[layout.F_CURRENT, first + i] = work.rate[years - 1, i]
        results[layout.REPLACEMENT_YIELD, first + i] = k[i] * sums.surplus[i]
        results[layout.B_MSY, first + i] = k[i] * stocks.b_msy[i]
        results[layout.F_MSY, first + i] = stocks.f_msy[i]
        results[layout.B_START, first + i] = k[i] * work.biomass[years - 1, i]


@by_time
def evaluate(tables: Tables, values: Array, work: Workspace, results: Array) -> None:
    """Each draw has a column of `values` and of `results`, which may have just the objective's row."""
    for first in range(0, values.shape[1], WIDTH):
        draws = min(values.shape[1] - first, WIDTH)
        count = whole_vectors(draws)
        fill_block(values, first, work.values, draws)
        set_up(tables, work.values, work, count)
        run_history(tables, work.values, work, count)
        add_status_costs(tables.status_terms, work, count)
        set_neg_log_likelihood(tables, work.values, work, count)
        _report(tables.model[0], work, results, first, draws)


@by_time
def bisect(tables: Tables, values: Array, work: Workspace, row: int, span: float, halvings: Array, low: Array) -> None:
    """Raise each `low`, the log of the value in that `row`, to just short of the least with which the stock survives.

    That is at most `span` higher. Draws come in falling order of their `halvings`.
    """
    trial, last = work.values[row], work.biomass[len(work.rate)]
    for first in range(0, len(low), WIDTH):
        draws, width, own = min(len(low) - first, WIDTH), span, low[first:]
        fill_block(values, first, work.values, draws)
        for done in range(halvings[first]):
            while halvings[first + draws - 1] <= done:
                draws -= 1
            width /= 2
            for i in range(draws):
                trial[i] = exp(own[i] + width)
            set_up(tables, work.values, work, whole_vectors(draws))
            run_history(tables, work.values, work, whole_vectors(draws))
            for i in range(draws):
                own[i] += 0.0 if last[i] > 0 else width


@by_time
def advance_blocks(continuous: bool | None, model: Array, by_rate: bool, blocks: Array) -> None:
    for block in range(len(blocks)):
        set_curve(model[0].curve, blocks[block], WIDTH)
        advance(continuous, model[0], by_rate, blocks[block], WIDTH)
        if model[0].sigma_process != ABSENT:
            disturb(blocks[block], WIDTH)
