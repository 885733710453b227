"""A bootstrap particle filter (Gordon, Salmond and Smith 1993) over the paths on which a stock overshoots K."""

import numpy as np

from bsp_cli.kernels.layout import ABSENT, WIDTH, Array, FilterSpace, Tables, Workspace
from bsp_cli.kernels.model.dynamics import disturb
from bsp_cli.kernels.model.history import begin_year, fish
from bsp_cli.kernels.model.latent import innovation_share, latent_sd
from bsp_cli.kernels.model.likelihood import set_log_biomass
from bsp_cli.kernels.support.blocks import copy
from bsp_cli.kernels.support.jit import helper, inline, kernel
from bsp_cli.kernels.support.maths import exp, log
from bsp_cli.kernels.support.random import set_many_normals, stream, uniform

_CRASH = 1 / 3  # A year from above K that leaves less than this share of the stock is an overshoot.
_BIOMASS, _STANDARD, _OVERSHOT, _RATE = range(4)  # Rows of the particles.


@helper
def _step(tables: Tables, work: Workspace, space: FilterSpace, year: int, first: int, count: int) -> None:
    """Take one block of particles to the start of the year."""
    model, stocks, law, last = tables.model[0], work.stocks[0], tables.years[year], tables.years[year - 1]
    biomass, standard = space.particles[_BIOMASS, first:], space.particles[_STANDARD, first:]
    copy(biomass, stocks.end, count)
    if year:
        begin_year(stocks, work.biomass, work.rate, year - 1, count)
        if last.catch_deviation != ABSENT:
            noise, sd = space.noise[last.catch_deviation - model.first_latent, first:], last.catch_sd
            for i in range(count):
                stocks.catch_deviation[i] = sd * (abs(noise[i]) if model.under_reported else noise[i])
        copy(space.particles[_RATE, first:], stocks.rate, count)
        fish(tables.continuous, model, last, work.values, stocks, work.sums[0], count)
        copy(stocks.rate, space.particles[_RATE, first:], count)
        overshot = space.particles[_OVERSHOT, first:]
        for i in range(count):
            overshot[i] += (stocks.start[i] > 1) & (stocks.end[i] < _CRASH * stocks.start[i])
    if law.deviation != ABSENT:
        noise, rho = space.noise[law.deviation - model.first_latent, first:], law.memory * stocks.rho[0]
        sd, new = latent_sd(work.values[model.sigma_process, 0], law.sigma_share, law.extra_sd), innovation_share(rho)
        for i in range(count):
            standard[i] = rho * standard[i] + new * noise[i]
            stocks.deviation[i] = sd * standard[i]
        disturb(stocks, count)
    begin_year(stocks, work.biomass, work.rate, year, count)
    copy(stocks.end, biomass, count)


@inline
def _known_at(row: int, years: int) -> int:
    """The year by whose start a row of the workspace's biomass is known."""
    return row - years if row > years else row


@helper
def _weigh(tables: Tables, work: Workspace, observed: Array, year: int, log_weights: Array, count: int) -> None:
    """By the points that see the start of this year or a time in the last, less their densities' constants."""
    df, years, log_biomass, biomass = tables.model[0].df, len(work.rate), work.scratch[2], work.biomass[year]
    for i in range(count):
        log_weights[i] = 0.0 if (biomass[i] > 0) & (biomass[i] < np.inf) else -np.inf
    for p in range(len(tables.points)):
        point, seen, precision = tables.points[p], observed[0, p], observed[1, p]
        if year == max(_known_at(point.row, years), _known_at(point.other_row, years)):
            set_log_biomass(point, work, log_biomass, count)
            for i in range(0 if df else count):
                log_weights[i] -= 0.5 * precision * (seen - log_biomass[i]) ** 2
            for i in range(count if df else 0):
                log_weights[i] -= 0.5 * (df + 1) * log(1 + precision / df * (seen - log_biomass[i]) ** 2)


@helper
def _resample(space: FilterSpace, parents: Array, within: float) -> float:
    """Systematically. Returns the log of the mean weight."""
    weights, top, total = space.weights, -np.inf, 0.0
    for log_weight in weights:
        top = log_weight if log_weight > top else top
    if top == -np.inf:
        return top
    for i in range(len(weights)):
        weights[i] = exp(weights[i] - top) if weights[i] > -np.inf else 0.0
    for i in range(len(weights)):
        total += weights[i]
        weights[i], parents[i] = total, 0
    for i in range(len(weights) - 1):  # Each marks the first pick that is beyond it. A loop within would mispredict.
        beyond = int(weights[i] * (len(weights) / total) + within)
        if beyond < len(weights):
            parents[beyond] = i + 1
    parent = 0
    for i in range(len(weights)):
        parent = max(parent, parents[i])
        parents[i] = parent
        for row in range(_RATE + 1):
            space.offspring[row, i] = space.particles[row, parent]
    for row in range(_RATE + 1):
        copy(space.offspring[row], space.particles[row], len(weights))
    return top + log(total / len(weights))


@kernel
def filter_overshoots(
    seed: float, tables: Tables, work: Workspace, observed: Array, space: FilterSpace, path: Array
) -> float:
    """For the draw that fills every lane of the workspace. Returns the log likelihood of its overshooting paths.

    `observed` holds the log of B/K that each point implies, and its precision. `path` takes the noise of one path.
    """
    model, count, state, log_total = tables.model[0], len(space.weights), stream(seed, 0), 0.0
    for row in range(len(space.noise)):
        set_many_normals(stream(seed, row + 1), space.noise[row])
    for i in range(count):
        space.particles[_BIOMASS, i] = work.biomass[0, 0]
        space.particles[_STANDARD, i] = space.particles[_OVERSHOT, i] = 0.0
    for year in range(len(tables.years)):
        for first in range(0, count, WIDTH):
            _step(tables, work, space, year, first, min(WIDTH, count - first))
            _weigh(tables, work, observed, year, space.weights[first:], min(WIDTH, count - first))
        for i in range(count if year == len(work.rate) else 0):
            space.weights[i] = space.weights[i] if space.particles[_OVERSHOT, i] else -np.inf
        state, within = uniform(state)
        log_total += _resample(space, space.parents[year], within)
        if log_total == -np.inf:
            return log_total
    chosen = int(uniform(state)[1] * count)
    for year in range(len(work.rate), -1, -1):
        chosen = space.parents[year, chosen]
        for row in (tables.years[year].deviation, tables.years[year - 1].catch_deviation):
            if row != ABSENT:
                path[row - model.first_latent] = space.noise[row - model.first_latent, chosen]
    return log_total
