"""A state-space model's biomass, made from standard normal noise so that it comes out close to its posterior.

A Kalman filter runs backwards through the log biomass, with the dynamics linearised about the likeliest path,
to find what the later data say about each year. The biomass then runs forwards through the true dynamics, and
each deviation is drawn towards those data. As process error nears zero this is the non-centred form, and as it
grows, the centred one, so the noise is nearly independent of the parameters throughout the funnel. `cost` makes
the result exact, however rough the filter is.

The idea is that of Durbin and Koopman (1997). docs/kalman-proposal.md derives every line.
"""

import math

from bsp_cli.kernels.layout import Array, KalmanProposal, Struct, Tables, Workspace
from bsp_cli.kernels.model.dynamics import disturb
from bsp_cli.kernels.model.history import begin_year, copy, fish
from bsp_cli.kernels.model.latent import latent_sd, standard_cost
from bsp_cli.kernels.model.likelihood import precision_of, set_scale
from bsp_cli.kernels.support.jit import helper, inline
from bsp_cli.kernels.support.maths import exp, log

_FIRST_SD = 0.1  # The first trial path is a random walk, with steps of at least this size.
_LEAST_SURVIVAL = 0.1  # A trial year keeps this share of its biomass, so that it can be linearised.
_LARGEST_SHIFT = 1.0  # Of a trial log biomass in one pass.


@helper
def _observe(tables: Tables, values: Array, work: Workspace, kalman: KalmanProposal, count: int) -> None:
    """Sum the indices into -precision x^2/2 + information x, where x is a log biomass."""
    sums, rows = work.sums[0], len(kalman.years)
    for year in range(rows):
        now = kalman.years[year]
        for i in range(count):
            now.index_precision[i] = now.index_information[i] = now.mid_precision[i] = now.mid_information[i] = 0.0
    for j in range(len(tables.series)):
        series, level = tables.series[j], kalman.level[j]
        set_scale(series, values, work, j, count)
        for p in range(series.first, series.stop):
            point = tables.points[p]
            mid, log_index, fixed, scaled = point.row >= rows, point.log_index, point.fixed, point.scaled
            now = kalman.years[point.row - rows + 1 if mid else point.row]
            precisions = now.mid_precision if mid else now.index_precision
            informations = now.mid_information if mid else now.index_information
            for i in range(count):
                precision = precision_of(fixed, scaled, sums.scale[i])
                precisions[i] += precision
                informations[i] += precision * (log_index - level[i])


@helper
def _linearise(tables: Tables, values: Array, work: Workspace, years: Array, count: int) -> None:
    """Each year's expected log biomass as a line in the year's before, about the trial path.

    What is linearised is ln(end + catch) = ln(start + surplus), each side about its own trial value. That holds up
    where the trial start could not give the catch, as in a collapse, and ln(end) itself does not exist.
    """
    stocks = work.stocks[0]
    for year in range(len(years) - 1):
        before, now = years[year], years[year + 1]
        for i in range(count):
            stocks.start[i] = exp(before.trial[i])
        fish(tables, values, work, year, count)
        for i in range(count):
            start, end = stocks.start[i], exp(now.trial_expected[i])
            grown, needed = max(start + stocks.surplus[i], _LEAST_SURVIVAL * start), end + stocks.demand[i]
            now.slope[i] = needed / end * start * (1 + stocks.surplus_slope[i]) / grown
            expected = now.trial_expected[i] + needed / end * log(grown / needed)
            now.intercept[i] = expected - now.slope[i] * before.trial[i]
        for i in range(count if now.mid_precision[0] else 0):
            rise = now.trial[i] - before.trial[i]
            ratio = exp(rise)
            now.mid_share[i] = ratio / (1 + ratio)
            now.mid_offset[i] = log((1 + ratio) / 2) - now.mid_share[i] * rise


@inline
def _coupling(now: Struct, i: int) -> float:
    """A mid-year index sees mid_offset + mid_share x + (1 - mid_share) x', which ties x to last year's x'."""
    return now.mid_precision[i] * now.mid_share[i] * (1 - now.mid_share[i])


@helper
def _look_ahead(years: Array, fading: float, count: int) -> None:
    """What the data from each year on say of its log biomass: -precision x^2/2 + information x.

    With `fading`, later data count for less with each year of process error between.
    """
    last = years[len(years) - 1]
    for i in range(count):
        last.precision[i] = last.information[i] = 0.0
    for year in range(len(years) - 1, -1, -1):
        now, before = years[year], years[max(year - 1, 0)]
        for i in range(count):
            share = now.mid_share[i]
            now.precision[i] += now.index_precision[i] + now.mid_precision[i] * share * share
            now.information[i] += (
                now.index_information[i] + (now.mid_information[i] - now.mid_precision[i] * now.mid_offset[i]) * share
            )
            now.variance_ratio[i] = 1 / (1 + now.sd[i] ** 2 * now.precision[i])
        for i in range(count if year else 0):
            coupling, a, b, variance = _coupling(now, i), now.intercept[i], now.slope[i], now.sd[i] ** 2
            rest, mid_precision, precision, information = (
                1 - now.mid_share[i],
                now.mid_precision[i],
                now.precision[i],
                now.information[i],
            )
            own_precision, own_information = (
                mid_precision * rest * rest,
                (now.mid_information[i] - mid_precision * now.mid_offset[i]) * rest,
            )
            variance_ratio = now.variance_ratio[i] / (1 + fading * variance)
            before.precision[i] = own_precision + variance_ratio * (
                precision * b * b + coupling * (2 * b - variance * coupling)
            )
            before.information[i] = own_information + variance_ratio * (
                b * (information - precision * a) - coupling * (a + variance * information)
            )


@helper
def _draw_towards(now: Struct, path: Struct, count: int) -> None:
    """The likeliest deviation, in its own sds, from the expected log biomass and last year's."""
    for i in range(count):
        towards = now.information[i] - _coupling(now, i) * path.log_biomass[i] - now.precision[i] * path.expected[i]
        path.standard[i] = now.sd[i] * now.variance_ratio[i] * towards


@helper
def _improve_trial(years: Array, path: Struct, largest_shift: float, largest_deviation: float, count: int) -> None:
    """A Gauss-Newton step: to the likeliest path under the linearised dynamics."""
    for year in range(len(years)):
        now = years[year]
        for i in range(count):
            path.expected[i] = now.intercept[i] + now.slope[i] * path.log_biomass[i]
        _draw_towards(now, path, count)
        for i in range(count):
            deviation = now.sd[i] * path.standard[i]
            path.log_biomass[i] = path.expected[i] + deviation
            now.trial[i] += min(max(path.log_biomass[i] - now.trial[i], -largest_shift), largest_shift)
            now.trial_expected[i] = now.trial[i] - min(max(deviation, -largest_deviation), largest_deviation)


@helper
def _set_sds(tables: Tables, values: Array, years: Array, least: float, count: int) -> None:
    for year in range(len(years)):
        sigma, now, extra = values[tables.model[0].sigma_process], years[year], tables.extra_sds[year]
        for i in range(count):
            now.sd[i] = max(latent_sd(sigma[i], extra), least)


@helper
def _fit_proposal(tables: Tables, values: Array, work: Workspace, kalman: KalmanProposal, count: int) -> None:
    years, path, first = kalman.years, kalman.path[0], work.stocks[0].end
    _observe(tables, values, work, kalman, count)
    for year in range(len(years)):
        now = years[year]
        for i in range(count):
            now.intercept[i], now.slope[i], now.trial[i] = 0.0, 1.0, 0.0
            now.mid_share[i], now.mid_offset[i] = 0.5, 0.0
    for i in range(count):
        years[0].intercept[i], years[0].slope[i] = log(first[i]), 0.0
    for done in range(path.passes + 1):
        if done <= 1:
            _set_sds(tables, values, years, 0.0 if done else _FIRST_SD, count)
        if done:
            _linearise(tables, values, work, years, count)
        _look_ahead(years, path.fading, count)
        for i in range(count):
            path.log_biomass[i] = 0.0
        if done < path.passes:
            _improve_trial(years, path, _LARGEST_SHIFT if done else 10.0, _LARGEST_SHIFT if done else 0.0, count)


@helper
def run_kalman_history(tables: Tables, values: Array, work: Workspace, kalman: KalmanProposal, count: int) -> None:
    """Write the deviations into `values`, and minus the log of their density over the noise's into the cost.

    With `finds_noise`, the deviations are given, and the noise that makes them is worked out.
    """
    stocks, path = work.stocks[0], kalman.path[0]
    copy(stocks.end, path.first, count)
    _fit_proposal(tables, values, work, kalman, count)
    for i in range(count):
        stocks.end[i], path.cost[i] = path.first[i], 0.0
    for year in range(len(kalman.years)):
        now = kalman.years[year]
        for i in range(count):
            path.expected[i] = log(stocks.end[i])
        _draw_towards(now, path, count)
        deviations = values[tables.model[0].deviations + year]
        for i in range(count if path.finds_noise else 0):
            now.noise[i] = (deviations[i] / now.sd[i] - path.standard[i]) / math.sqrt(now.variance_ratio[i])
        for i in range(count):
            standard = path.standard[i] + math.sqrt(now.variance_ratio[i]) * now.noise[i]
            path.cost[i] += standard_cost(standard) - 0.5 * now.noise[i] ** 2 - 0.5 * log(now.variance_ratio[i])
            path.log_biomass[i] = path.expected[i] + now.sd[i] * standard
            stocks.deviation[i] = now.sd[i] * standard
        copy(stocks.deviation, deviations, count)
        disturb(stocks, count)
        begin_year(work, year, count)
        if year < len(tables.catches):
            fish(tables, values, work, year, count)
