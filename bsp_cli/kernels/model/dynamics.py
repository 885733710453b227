"""One year of a stock, the same in the fit and in projections."""

from bsp_cli.kernels.layout import ABSENT, PELLA_TOMLINSON, SCHAEFER, Struct
from bsp_cli.kernels.model.continuous import continuous_year
from bsp_cli.kernels.model.production import production, room_from_log
from bsp_cli.kernels.support.jit import helper, inline
from bsp_cli.kernels.support.maths import exp, set_logs_of_positive


@inline
def discrete_year(start: float, surplus: float, wanted: float) -> tuple[float, float, float, float]:
    """The last biomass, the mean biomass, the fishing rate and the catch taken."""
    available = start + surplus if start + surplus > 0 else 0.0
    taken = wanted if wanted < available else available
    return available - taken, (start + available - taken) / 2, taken / start, taken


@inline
def _discrete_lane(curve: int, per_limit: float, floor: float, by_rate: bool, stocks: Struct, i: int) -> None:
    start, demand = stocks.start[i], stocks.demand[i]
    wanted = demand * start if by_rate else demand
    surplus, slope = production(curve, stocks, i, stocks.trial_room[i], per_limit)
    is_held = (start > floor) & (surplus < floor - start) & (floor > 0)
    stocks.surplus[i], stocks.surplus_slope[i] = floor - start if is_held else surplus, -1.0 if is_held else slope
    stocks.end[i], stocks.mean[i], rate, taken = discrete_year(start, stocks.surplus[i], wanted)
    stocks.rate[i], stocks.taken[i] = demand if by_rate and taken == wanted else rate, taken


@helper
def _set_room(model: Struct, stocks: Struct, count: int) -> None:
    """In short loops, which keep the processor busier than a long one."""
    room, is_fox = stocks.trial_room[:], model.n == ABSENT and model.fixed_n == 1
    set_logs_of_positive(stocks.start[:], room, stocks.trial_change[:], count)
    for i in range(count if is_fox else 0):
        room[i] = -room[i]
    for i in range(0 if is_fox else count):
        room[i] = room_from_log(room[i], stocks.n[i])


@helper
def advance(continuous: bool | None, model: Struct, by_rate: bool, stocks: Struct, count: int) -> None:
    """From `start` and `demand`, work out `end`, `mean`, `rate`, `taken`, and the `surplus` at the start.

    The rate means nothing in a lane that starts at zero.
    """
    per_limit, floor = model.per_limit, model.overshoot_floor
    if continuous is not None:
        continuous_year(model.curve, per_limit, by_rate, stocks, count)
    elif model.curve == SCHAEFER:  # Only a constant curve lets a loop be vectorised. The others differ by `join`.
        for i in range(count):
            _discrete_lane(SCHAEFER, per_limit, floor, by_rate, stocks, i)
    else:
        _set_room(model, stocks, count)
        for i in range(count):
            _discrete_lane(PELLA_TOMLINSON, per_limit, floor, by_rate, stocks, i)


@helper
def disturb(stocks: Struct, count: int) -> None:
    """Lognormal process error on a discrete year's end."""
    for i in range(count):
        stocks.end[i] *= exp(stocks.deviation[i])
        stocks.mean[i] = (stocks.start[i] + stocks.end[i]) / 2
