"""A year in continuous time, and the fishing rate that takes a given catch."""

import numpy as np

from bsp_cli.kernels.layout import FLETCHER_SCHAEFER, SCHAEFER, Struct
from bsp_cli.kernels.model.production import is_gentle, production, reduced, room_after, room_at, two_pieces
from bsp_cli.kernels.support.jit import helper, inline
from bsp_cli.kernels.support.maths import exp_and_ratio, log1p_ratio

HIGHEST_RATE = 8.0
EULER_STEPS = 50
# The last Newton step is applied too, so the error that remains is about this squared.
_STEP_TOLERANCE = 1e-5
_MOST_ITERATIONS = 60


@helper
def _closed_form_year(stocks: Struct, count: int) -> None:
    """Prager (1994), arranged to pass smoothly through F = r."""
    for i in range(count):
        start, r = stocks.trial_start[i], 2 * stocks.trial_f_msy[i]
        net = r - stocks.trial_rate[i]
        growth, ratio = exp_and_ratio(net)
        ratio_slope = 0.5 + net / 3 if abs(net) < 1e-5 else (growth - ratio) / net
        crowding = r * start * ratio
        end = start * growth / (1 + crowding)
        mean_slope = -start * ratio_slope / (1 + crowding)
        stocks.trial_end[i] = end
        stocks.trial_mean[i] = start * ratio * log1p_ratio(crowding)
        stocks.mean_slope[i] = mean_slope
        stocks.end_slope[i] = -end * (1 + r * mean_slope)


@helper
def _euler_step(stocks: Struct, per_limit: float, count: int) -> None:
    step = 1 / EULER_STEPS
    for i in range(count):
        biomass, slope, rate, n = stocks.trial_end[i], stocks.end_slope[i], stocks.trial_rate[i], stocks.trial_n[i]
        each, surplus_slope = two_pieces(
            biomass, stocks.trial_room[i], stocks.trial_f_msy[i], stocks.trial_per_b_msy[i], n, stocks.trial_join[i]
        )
        each, surplus_slope = reduced(each, surplus_slope, biomass, per_limit)
        change = step * (each - rate)
        after = biomass + change * biomass
        stocks.trial_mean[i] += step * biomass
        stocks.mean_slope[i] += step * slope
        stocks.trial_end[i] = after if after > 0 else 0.0
        stocks.end_slope[i] = slope + step * ((surplus_slope - rate) * slope - biomass) if after > 0 else 0.0
        stocks.trial_room[i], stocks.trial_change[i] = room_after(stocks.trial_room[i], change, n), change


@helper
def _euler_year(stocks: Struct, per_limit: float, count: int, padded: int) -> None:
    """Biomass heads for its equilibrium, so the first step's change is the largest. If that is gentle, so are all.

    That does not hold where production is reduced at low biomass.
    """
    for i in range(padded):
        stocks.trial_end[i] = stocks.trial_start[i]
        stocks.trial_mean[i] = stocks.mean_slope[i] = stocks.end_slope[i] = 0.0
        stocks.trial_room[i] = room_at(stocks.trial_start[i], stocks.trial_n[i])
    rough = 0
    for done in range(EULER_STEPS):
        _euler_step(stocks, per_limit, padded)
        for i in range(0 if done else count):
            stocks.rough[rough] = i
            smooth = is_gentle(stocks.trial_change[i], stocks.trial_n[i]) and _is_steady(stocks, i)
            rough += not (smooth and per_limit == np.inf)
        for k in range(rough):
            i = stocks.rough[k]
            stocks.trial_room[i] = room_at(stocks.trial_end[i], stocks.trial_n[i])


@inline
def _is_steady(stocks: Struct, i: int) -> bool:
    """Whether the steps are too short to overshoot the equilibrium."""
    return stocks.trial_f_msy[i] * stocks.trial_n[i] < EULER_STEPS / 4


@helper
def _try_rates(curve: int, per_limit: float, stocks: Struct, count: int) -> None:
    """Run the year for the listed lanes, packed together: the slow ones then cost the others nothing."""
    for k in range(count):
        i = stocks.lane[k]
        stocks.trial_start[k], stocks.trial_rate[k] = stocks.start[i], stocks.rate[i]
        stocks.trial_f_msy[k], stocks.trial_per_b_msy[k] = stocks.f_msy[i], stocks.per_b_msy[i]
        stocks.trial_n[k], stocks.trial_join[k] = stocks.n[i], stocks.join[i]
    # Whole vectors are quicker than a scalar remainder, and the spare lanes are never read.
    padded = (count + 15) // 16 * 16
    if curve == SCHAEFER and per_limit == np.inf:
        _closed_form_year(stocks, padded)
    else:
        _euler_year(stocks, per_limit, count, padded)


@helper
def _settle(stocks: Struct, k: int, step: float) -> None:
    i = stocks.lane[k]
    stocks.rate[i] += step
    stocks.end[i] = stocks.trial_end[k] + step * stocks.end_slope[k]
    stocks.mean[i] = stocks.trial_mean[k] + step * stocks.mean_slope[k]
    stocks.taken[i] = stocks.rate[i] * stocks.mean[i]


@inline
def _first_guess(stocks: Struct, i: int) -> float:
    """The catch over the mean biomass, by Taylor's series with the catch spread evenly through the year."""
    catch = stocks.demand[i]
    mean = stocks.start[i] + (stocks.surplus[i] - catch) * (0.5 + stocks.surplus_slope[i] / 6)
    return catch / mean if mean > catch else (1.0 if catch > 0 else 0.0)


@helper
def continuous_year(curve: int, per_limit: float, by_rate: bool, stocks: Struct, count: int) -> None:
    """Where no rate up to the highest takes the catch, the stock is fished at the highest.

    Catch is concave in F up to a peak beyond F = 1. So Newton's method from F <= 1 finds the smallest root,
    and passes the peak only where there is none.
    """
    active = 0
    for i in range(count):
        stocks.end[i] = stocks.mean[i] = stocks.taken[i] = 0.0
        room = room_at(stocks.start[i], stocks.n[i])
        stocks.surplus[i], stocks.surplus_slope[i] = production(FLETCHER_SCHAEFER, stocks, i, room, per_limit)
        stocks.rate[i] = min(stocks.demand[i], HIGHEST_RATE) if by_rate else _first_guess(stocks, i)
    for i in range(count):
        if stocks.start[i] > 0:
            stocks.lane[active] = i
            active += 1
    for iteration in range(_MOST_ITERATIONS):
        if active == 0:
            break
        _try_rates(curve, per_limit, stocks, active)
        unsettled = 0
        for k in range(active):
            i = stocks.lane[k]
            rate = stocks.rate[i]
            slope = stocks.trial_mean[k] + rate * stocks.mean_slope[k]
            step = (stocks.demand[i] - rate * stocks.trial_mean[k]) / slope
            if by_rate or rate == HIGHEST_RATE:
                _settle(stocks, k, 0.0)
            elif slope > 0 and abs(step) <= _STEP_TOLERANCE * rate:
                _settle(stocks, k, step)
                stocks.taken[i] = stocks.demand[i]
            else:
                hopeful = slope > 0 and rate + step < HIGHEST_RATE and iteration < _MOST_ITERATIONS - 2
                stocks.rate[i] = max(rate + step, 0.0) if hopeful else HIGHEST_RATE
                stocks.lane[unsettled] = i
                unsettled += 1
        active = unsettled
