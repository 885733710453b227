"""The density of parameters and noise that the samplers of paths work on, at points in unbounded coordinates."""

import numpy as np

from bsp_cli.kernels.layout import ABSENT, PATHS, Array, KalmanProposal, KernelTarget, Tables, Workspace
from bsp_cli.kernels.model.history import run_history, set_up
from bsp_cli.kernels.model.likelihood import set_neg_log_likelihood
from bsp_cli.kernels.model.status_terms import add_status_costs
from bsp_cli.kernels.sampler.axes import set_values
from bsp_cli.kernels.sampler.kalman import run_kalman_history
from bsp_cli.kernels.support.blocks import copy, fill_block, whole_vectors
from bsp_cli.kernels.support.jit import by_time, helper, pasted
from bsp_cli.kernels.support.maths import HALF_LOG_2PI, log


@helper
def _set_levels(
    tables: Tables, extra: Array, values: Array, work: Workspace, kalman: KalmanProposal, count: int
) -> None:
    """ln(qK) of each series. Under the shortcut for q it is an extra coordinate, which only steers the states."""
    sums, used = work.sums[0], 0
    for j in range(len(tables.series)):
        if tables.series[j].q == ABSENT:
            copy(extra[used], kalman.level[j], count)
            used += 1
        else:
            for i in range(count):
                kalman.level[j, i] = log(values[tables.series[j].q, i]) + sums.log_k[i]


@helper
def _add_level_costs(tables: Tables, work: Workspace, kalman: KalmanProposal, count: int) -> None:
    """Each extra coordinate is normal about the shortcut's value, and integrates out to leave the model as it was."""
    sums, path = work.sums[0], kalman.path[0]
    for j in range(len(tables.series)):
        series = tables.series[j]
        if series.q == ABSENT:
            copy(work.precision[series.first], sums.weight, count)
            for p in range(series.first + 1, series.stop):
                for i in range(count):
                    sums.weight[i] += work.precision[p, i]
            for i in range(count):
                miss = kalman.level[j, i] - work.log_q[j, i] - sums.log_k[i]
                path.cost[i] += 0.5 * (sums.weight[i] * miss * miss - log(sums.weight[i])) + HALF_LOG_2PI


@pasted
def set_density(target: KernelTarget, points: Array, out: Array, count: int) -> None:
    """The log posterior of each column, over the density of its noise. Its values are left in the target.

    If the path `is_centred`, there is no noise, and the latent values are taken as they are.
    """
    tables, values, work, kalman = target.tables, target.values, target.work, target.kalman
    sums, path = work.sums[0], kalman.path[0]
    set_values(target.axes, points, values, out, count)
    set_up(tables, values, work, count)
    for i in range(count):
        path.cost[i] = 0.0
    if len(kalman.years):
        _set_levels(tables, points[len(target.axes) :], values, work, kalman, count)
    if len(kalman.years) and not path.is_centred:
        run_kalman_history(tables, values, work, kalman, count)
    else:
        run_history(tables, values, work, count)
    add_status_costs(tables.status_terms, work, count)
    set_neg_log_likelihood(tables, values, work, count)
    if len(kalman.years):
        _add_level_costs(tables, work, kalman, count)
    last = work.biomass[len(work.rate)]
    for i in range(count):
        objective = sums.prior[i] + sums.neg_log_likelihood[i]
        density = out[i] - objective - path.cost[i]
        possible = (last[i] > 0) & (objective <= target.largest_objective) & (abs(density) < np.inf)
        out[i] = density if possible else -np.inf


@by_time
def densities(target: KernelTarget, points: Array, noise: Array, values: Array, scratch: Array, out: Array) -> None:
    """Each draw has a column. `values` are written, and may have no rows. To find the noise, they are read instead.

    `scratch` has a row for each coordinate, and one more.
    """
    block, finds_noise = scratch[: len(points)], target.kalman.path[0].finds_noise
    for first in range(0, len(out), PATHS):
        draws = min(len(out) - first, PATHS)
        fill_block(points, first, block, draws)
        fill_block(noise, first, target.kalman.noise, draws)
        fill_block(values[: len(values) if finds_noise else 0], first, target.values, draws)
        set_density(target, block, scratch[len(points)], whole_vectors(draws))
        copy(scratch[len(points)], out[first:], draws)
        for row in range(0 if finds_noise else len(values)):
            copy(target.values[row], values[row, first:], draws)
