"""One year of a stock, the same in the fit and in projections."""

from bsp_cli.kernels.layout import PELLA_TOMLINSON, SCHAEFER, Struct
from bsp_cli.kernels.model.continuous import continuous_year
from bsp_cli.kernels.model.production import production
from bsp_cli.kernels.support.jit import helper, inline
from bsp_cli.kernels.support.maths import exp


@inline
def discrete_year(start: float, surplus: float, wanted: float) -> tuple[float, float, float, float]:
    """The last biomass, the mean biomass, the fishing rate and the catch taken."""
    available = start + surplus if start + surplus > 0 else 0.0
    taken = wanted if wanted < available else available
    return available - taken, (start + available - taken) / 2, taken / start, taken


@inline
def _discrete_lane(curve: int, per_limit: float, by_rate: bool, stocks: Struct, i: int) -> None:
    start, demand = stocks.start[i], stocks.demand[i]
    wanted = demand * start if by_rate else demand
    stocks.surplus[i], stocks.surplus_slope[i] = production(curve, stocks, i, start, per_limit)
    stocks.end[i], stocks.mean[i], rate, taken = discrete_year(start, stocks.surplus[i], wanted)
    stocks.rate[i], stocks.taken[i] = demand if by_rate and taken == wanted else rate, taken


@helper
def advance(continuous: bool | None, model: Struct, by_rate: bool, stocks: Struct, count: int) -> None:
    """From `start` and `demand`, work out `end`, `mean`, `rate`, `taken`, and the `surplus` at the start.

    The rate means nothing in a lane that starts at zero.
    """
    per_limit = model.per_limit
    if continuous is not None:
        continuous_year(model.curve, per_limit, by_rate, stocks, count)
    elif model.curve == SCHAEFER:  # Only a constant curve lets a loop be vectorised. The others differ by `join`.
        for i in range(count):
            _discrete_lane(SCHAEFER, per_limit, by_rate, stocks, i)
    else:
        for i in range(count):
            _discrete_lane(PELLA_TOMLINSON, per_limit, by_rate, stocks, i)


@helper
def disturb(stocks: Struct, count: int) -> None:
    """Lognormal process error on a discrete year's end."""
    for i in range(count):
        stocks.end[i] *= exp(stocks.deviation[i])
        stocks.mean[i] = (stocks.start[i] + stocks.end[i]) / 2
