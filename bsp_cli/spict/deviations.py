"""The process error of paths, summed over calendar years."""

import numpy as np

from bsp_cli.kernels.spict.layout import BIOMASS, FISHING, PRODUCTIVITY, SEASON
from bsp_cli.kernels.spict.states import growth_of, log_biomass_after
from bsp_cli.model.sample import Array
from bsp_cli.spict.likelihood import Likelihood
from bsp_cli.spict.parameters import Parameters


def year_edges(likelihood: Likelihood, years: range) -> Array:
    """The step at which each starts, and at which the last ends, as far as the grid goes."""
    steps = [likelihood.model.grid.nearest(year) for year in range(years.start, years.stop + 1)]
    return np.clip(steps, 0, len(likelihood.times) - 1)


def yearly_deviations(likelihood: Likelihood, parameters: Parameters, paths: Array, years: range) -> Array:
    """A row for each year, and a column for each path."""
    edges = year_edges(likelihood, years)
    steps, n, capacity = slice(edges[0], edges[-1] + 1), parameters["n"], parameters["K"]
    own = paths[:, steps].T
    growth = growth_of(n, np.exp(likelihood.log_m(parameters)[steps] + own[PRODUCTIVITY]) / capacity)
    rate = np.exp(own[FISHING] + own[SEASON] + likelihood.season(parameters)[steps])
    power, span = (np.exp(own[BIOMASS]) / capacity) ** (n - 1), 1 / likelihood.model.steps_per_year
    expected = log_biomass_after(own[BIOMASS], growth, power, rate, parameters["sigma_process"], span)
    totals = np.cumsum(np.vstack([np.zeros(len(paths)), own[BIOMASS, 1:] - expected[:-1]]), axis=0)
    return np.diff(totals[edges - edges[0]], axis=0)
