"""The objective: minus the log of likelihood times prior, for many draws at once."""

import numpy as np

from bsp_cli.kernels import layout
from bsp_cli.kernels.dynamics import advance, disturb
from bsp_cli.kernels.history import run_history, set_up
from bsp_cli.kernels.jit import by_time, helper
from bsp_cli.kernels.layout import ABSENT, WIDTH, Array, Record, Tables, Workspace
from bsp_cli.kernels.likelihood import set_misfit
from bsp_cli.kernels.production import production, set_curve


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


@by_time
def evaluate(tables: Tables, values: Array, work: Workspace, results: Array) -> None:
    """`values` is blocks by parameters by lanes, and `results` is blocks by result rows by lanes."""
    for block in range(len(values)):
        count = min(values.shape[2], WIDTH)
        set_up(tables, values[block], work, count)
        run_history(tables, values[block], work, count)
        set_misfit(tables, values[block], work, count)
        _report(tables.model[0], values[block, tables.model[0].K], work, results[block], count)


@by_time
def advance_blocks(continuous: bool | None, model: Array, by_rate: bool, blocks: Array) -> None:
    for block in range(len(blocks)):
        set_curve(model[0].curve, blocks[block], WIDTH)
        advance(continuous, model[0], by_rate, blocks[block], WIDTH)
        if model[0].sigma_process != ABSENT:
            disturb(blocks[block], WIDTH)
