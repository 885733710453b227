"""A state-space model's biomass, made from standard normal noise so that it comes out close to its posterior.

A Kalman filter runs backwards through the log biomass, with the dynamics linearised about the likeliest path,
to find what the later data say about each year. The biomass then runs forwards through the true dynamics, and
each deviation is drawn towards those data. As process error nears zero this is the non-centred form, and as it
grows, the centred one, so the noise is nearly independent of the parameters throughout the funnel. `cost` makes
the result exact, however rough the filter is.

The idea is that of Durbin and Koopman (1997). docs/kalman-proposal.md derives every line.
"""

import math

from bsp_cli.kernels.layout import ABSENT, Array, KalmanProposal, Struct, Tables, Workspace
from bsp_cli.kernels.model.dynamics import disturb
from bsp_cli.kernels.model.history import begin_year, fish
from bsp_cli.kernels.model.latent import HALF_NORMAL_MEAN, HALF_NORMAL_SD, innovation_share, latent_sd, standard_cost
from bsp_cli.kernels.sampler.evidence import observe
from bsp_cli.kernels.sampler.look_ahead import draw_catch_towards, draw_towards, look_ahead
from bsp_cli.kernels.support.blocks import copy
from bsp_cli.kernels.support.jit import helper, inline
from bsp_cli.kernels.support.maths import exp, log, set_logs_of_positive

_FIRST_SD = 0.1  # The first trial path is a random walk, with steps of at least this size.
_LEAST_SURVIVAL = 0.1  # A trial year keeps this share of its biomass, so that it can be linearised.
_LARGEST_SHIFT = 1.0  # Of a trial log biomass in one pass.
_SETTLED = 0.005  # A trial path that moves less than this in a pass is left as it is.
_ABOVE_K = 0.1  # With each pass, a year may start this much further above K, over r.
_MID_YEAR_STEPS = 2
_LARGEST_CATCH_DEVIATION = 3.0  # Of the trial path, in sds.


@inline
def _catch_moments(model: Struct, year: Struct) -> tuple[float, float]:
    """The prior mean and sd of a year's catch deviation."""
    mean, sd = (HALF_NORMAL_MEAN, HALF_NORMAL_SD) if model.under_reported else (0.0, 1.0)
    return mean * year.catch_sd, sd * year.catch_sd


@inline
def _mid_year_line(rise: float) -> tuple[float, float]:
    """The slope and the intercept of the log of the year's mean over its start, in the log of its end over that."""
    ratio = exp(rise)
    share = ratio / (1 + ratio)
    return share, log((1 + ratio) / 2) - share * rise


@helper
def _linearise(tables: Tables, values: Array, work: Workspace, kalman: KalmanProposal, done: int, count: int) -> None:
    """Each year's expected log biomass as a line in the year's before and in the catch's deviation.

    What is linearised is ln(end + catch) = ln(start + surplus), each side about its own trial value. That holds up
    where the trial start could not give the catch, as in a collapse, and ln(end) itself does not exist.
    Far above K, a steep curve would throw the trial path about, so the start may go there only pass by pass.
    """
    stocks, scratch, years, path = work.stocks[0], work.scratch, kalman.years, kalman.path[0]
    ends, gains, ratios, logs = scratch[0], scratch[1], scratch[2], scratch[3]
    for i in range(count):
        path.highest[i] = log(1 + _ABOVE_K * done / stocks.r[i]) if path.is_moving[i] else path.highest[i]
    for year in range(len(years) - 1):
        before, now = years[year], years[year + 1]
        catch_mean, catch_sd = _catch_moments(tables.model[0], tables.years[year])
        for i in range(count):
            stocks.start[i] = exp(min(before.trial[i], path.highest[i]))
        for i in range(count):
            ends[i] = exp(now.trial_expected[i])
        copy(now.trial_catch, stocks.catch_deviation, count)
        fish(tables.continuous, tables.model[0], tables.years[year], values, stocks, work.sums[0], count)
        for i in range(count):
            start, needed = stocks.start[i], ends[i] + stocks.demand[i]
            grown = max(stocks.end[i] + stocks.taken[i], _LEAST_SURVIVAL * start)
            gains[i], ratios[i] = needed / ends[i], grown / needed
            now.slope[i] = gains[i] * start * (1 + stocks.surplus_slope[i]) / grown
        set_logs_of_positive(ratios, logs, ends, count)
        for i in range(count):
            gain = gains[i]
            now.catch_effect[i] = (1 - gain) * catch_sd
            expected = now.trial_expected[i] + gain * logs[i] + (1 - gain) * (catch_mean - now.trial_catch[i])
            now.intercept[i] = expected - now.slope[i] * min(before.trial[i], path.highest[i])
        for i in range(count if now.mid_precision[0] else 0):
            now.mid_share[i], now.mid_offset[i] = _mid_year_line(now.trial[i] - before.trial[i])


@inline
def _within(value: float, size: float) -> float:
    return min(max(value, -size), size)


@helper
def _improve_trial(tables: Tables, years: Array, path: Struct, is_first: bool, count: int) -> bool:
    """A Gauss-Newton step: to the likeliest path under the linearised dynamics. Returns whether all have settled.

    A lane that has settled is held from then on, so that its proposal does not depend on the others in its block.
    """
    largest_shift, largest_deviation = (10.0, 0.0) if is_first else (_LARGEST_SHIFT, _LARGEST_SHIFT)
    for year in range(len(years)):
        now = years[year]
        catch_mean, catch_sd = _catch_moments(tables.model[0], tables.years[year - 1])
        for i in range(count):
            path.expected[i] = now.intercept[i] + now.slope[i] * path.log_biomass[i]
        if catch_sd:
            draw_catch_towards(now, path, count)
            for i in range(count):
                path.expected[i] += now.catch_effect[i] * path.catch_standard[i]
                better = catch_mean + catch_sd * _within(path.catch_standard[i], _LARGEST_CATCH_DEVIATION)
                now.trial_catch[i] = better if path.is_moving[i] else now.trial_catch[i]
        draw_towards(now, path, count)
        for i in range(count):
            path.deviation[i] = path.carried[i] + now.sd[i] * path.standard[i]
            path.log_biomass[i] = path.expected[i] + path.deviation[i]
            shift = _within(path.log_biomass[i] - now.trial[i], largest_shift) if path.is_moving[i] else 0.0
            now.trial[i] += shift
            better = now.trial[i] - _within(path.deviation[i], largest_deviation)
            now.trial_expected[i] = better if path.is_moving[i] else now.trial_expected[i]
            path.has_moved[i] += 1.0 if (abs(shift) > _SETTLED) | (now.trial[i] > path.highest[i]) else 0.0
    moving = 0.0
    for i in range(count):
        path.is_moving[i] = min(path.is_moving[i], path.has_moved[i])
        moving += path.is_moving[i]
    return not moving


@helper
def _set_sds(tables: Tables, values: Array, work: Workspace, years: Array, is_first: bool, count: int) -> None:
    """The sd of what is new in each process deviation, and the share of the last that it carries."""
    sigma = values[max(tables.model[0].sigma_process, 0)]  # With no process error, its share is zero.
    rho, least = work.stocks[0].rho, _FIRST_SD * is_first
    for year in range(len(years)):
        now, law, last = years[year], tables.years[year], tables.years[year - 1]
        share, extra, memory = law.sigma_share, law.extra_sd, 0.0 if is_first else law.memory
        for i in range(count):
            now.sd[i], now.carry[i] = max(latent_sd(sigma[i], share, extra), least), 0.0
        for i in range(count if memory else 0):
            now.carry[i] = rho[i] * now.sd[i] / latent_sd(sigma[i], last.sigma_share, last.extra_sd)
            now.sd[i] *= innovation_share(rho[i])


@helper
def _fit_proposal(tables: Tables, values: Array, work: Workspace, kalman: KalmanProposal, count: int) -> None:
    years, path = kalman.years, kalman.path[0]
    for year in range(len(years)):
        now = years[year]
        for i in range(count):
            now.intercept[i], now.slope[i], now.trial[i] = 0.0, 1.0, 0.0
            now.mid_share[i], now.mid_offset[i], now.catch_effect[i] = 0.5, 0.0, 0.0
    for i in range(count):
        years[0].intercept[i], years[0].slope[i] = log(path.first[i]), 0.0
        path.is_moving[i], path.highest[i] = 1.0, -math.inf
    is_settled = False
    for done in range(path.passes + 1):
        is_last = is_settled or done == path.passes
        if not done or tables.model[0].df or len(tables.status_terms):
            observe(tables, values, work, kalman, not done, is_last, count)
        if done <= 1:
            _set_sds(tables, values, work, years, not done, count)
        if done:
            _linearise(tables, values, work, kalman, done, count)
        look_ahead(years, path.fading, count)
        for i in range(count):
            path.log_biomass[i] = path.deviation[i] = path.has_moved[i] = 0.0
        if is_last:
            return
        is_settled = _improve_trial(tables, years, path, not done, count)


@inline
def _noise_cost(standard: float, noise: float, variance_ratio: float) -> float:
    return standard_cost(standard) - standard_cost(noise) - 0.5 * log(variance_ratio)


@inline
def _mid_year_pull(now: Struct, path: Struct, i: int, share: float, offset: float) -> tuple[float, float]:
    """The precision and the information that mid-year indices give the new part of the deviation, by that line."""
    rise, slope = path.expected[i] + path.carried[i] - path.log_biomass[i], share * now.sd[i]
    miss = now.mid_information[i] - now.mid_precision[i] * (path.log_biomass[i] + offset + share * rise)
    return now.mid_precision[i] * slope * slope, slope * miss


@helper
def _follow_mid_year(now: Struct, path: Struct, scratch: Array, count: int) -> None:
    """Linearise the mid-year indices again, about the year's true start. A precise one allows no error in that."""
    precision, information, shares, offsets = scratch[0], scratch[1], scratch[2], scratch[3]
    for i in range(count):
        own_precision, own_information = _mid_year_pull(now, path, i, now.mid_share[i], now.mid_offset[i])
        precision[i] = max(1 / path.variance[i] - own_precision, 1.0)
        information[i] = path.standard[i] / path.variance[i] - own_information
    for _ in range(_MID_YEAR_STEPS):
        for i in range(count):
            rise = path.expected[i] + path.carried[i] + now.sd[i] * path.standard[i] - path.log_biomass[i]
            shares[i], offsets[i] = _mid_year_line(rise)
        for i in range(count):
            own_precision, own_information = _mid_year_pull(now, path, i, shares[i], offsets[i])
            path.variance[i] = 1 / (precision[i] + own_precision)
            step = path.variance[i] * (information[i] + own_information) - path.standard[i]
            path.standard[i] += _within(step, _LARGEST_SHIFT / now.sd[i])


@helper
def _draw_deviation(now: Struct, path: Struct, deviations: Array, noise: Array, scratch: Array, count: int) -> None:
    draw_towards(now, path, count)
    copy(now.variance_ratio, path.variance, count)
    _follow_mid_year(now, path, scratch, count if now.mid_precision[0] else 0)
    for i in range(count if path.finds_noise else 0):
        standard = (deviations[i] - path.carried[i]) / now.sd[i]
        noise[i] = (standard - path.standard[i]) / math.sqrt(path.variance[i])
    for i in range(count):
        standard = path.standard[i] + math.sqrt(path.variance[i]) * noise[i]
        path.cost[i] += _noise_cost(standard, noise[i], path.variance[i])
        path.deviation[i] = path.carried[i] + now.sd[i] * standard
    copy(path.deviation, deviations, count)


@helper
def _draw_catch_deviation(
    one_sided: bool, sd: float, then: Struct, path: Struct, deviations: Array, noise: Array, count: int
) -> None:
    """`then` is the next year. A deviation that cannot be negative is stretched, where another would be moved."""
    draw_catch_towards(then, path, count)
    for i in range(count):
        towards, rise = path.catch_standard[i], path.catch_standard[i] * (HALF_NORMAL_SD / HALF_NORMAL_MEAN)
        stretch = 1 + rise if rise > 0 else 1 / (1 - rise)
        mean, spread = (0.0, stretch) if one_sided else (towards, math.sqrt(then.catch_ratio[i]))
        noise[i] = (deviations[i] / sd - mean) / spread if path.finds_noise else noise[i]
        standard = mean + spread * noise[i]
        path.cost[i] += _noise_cost(standard, noise[i], spread * spread)
        deviations[i] = sd * (abs(standard) if one_sided else standard)


@helper
def run_kalman_history(tables: Tables, values: Array, work: Workspace, kalman: KalmanProposal, count: int) -> None:
    """Write the latent values into `values`, and minus the log of their density over the noise's into the cost.

    With `finds_noise`, the values are given, and the noise that makes them is worked out.
    """
    model, stocks, path = tables.model[0], work.stocks[0], kalman.path[0]
    copy(stocks.end, path.first, count)
    _fit_proposal(tables, values, work, kalman, count)
    copy(path.first, stocks.end, count)
    for year in range(len(kalman.years)):
        law = tables.years[year]
        for i in range(count):
            path.expected[i] = log(stocks.end[i])
        if law.deviation != ABSENT:
            noise = kalman.noise[law.deviation - model.first_latent]
            _draw_deviation(kalman.years[year], path, values[law.deviation], noise, work.scratch, count)
            copy(path.deviation, stocks.deviation, count)
            disturb(stocks, count)
        for i in range(count):
            path.log_biomass[i] = path.expected[i] + path.deviation[i]
        begin_year(stocks, work.biomass, work.rate, year, count)
        if law.catch_deviation != ABSENT:
            deviations, noise = values[law.catch_deviation], kalman.noise[law.catch_deviation - model.first_latent]
            then = kalman.years[year + 1]
            _draw_catch_deviation(model.under_reported != 0, law.catch_sd, then, path, deviations, noise, count)
            copy(deviations, stocks.catch_deviation, count)
        if year < len(work.rate):
            fish(tables.continuous, model, law, values, stocks, work.sums[0], count)
