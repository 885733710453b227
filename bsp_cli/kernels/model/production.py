"""The production curves.

Every curve is made of two pieces that peak at Bmsy: a parabola up to the biomass `join`, and Fletcher's (1978)
curve above it.
"""

import numpy as np

from bsp_cli.kernels.layout import FLETCHER_SCHAEFER, SCHAEFER, Struct
from bsp_cli.kernels.support.jit import helper, inline
from bsp_cli.kernels.support.maths import exp, exp_and_ratio, log, log1p_ratio

_TERMS = 6


@helper
def set_curve(curve: int, stocks: Struct, count: int) -> None:
    """Work out Fmsy, Bmsy and the join from r and n."""
    if curve == SCHAEFER:
        for i in range(count):
            stocks.f_msy[i], stocks.b_msy[i], stocks.join[i] = stocks.r[i] / 2, 0.5, np.inf
            stocks.per_b_msy[i] = 2.0
        return
    for i in range(count):
        r, n = stocks.r[i], stocks.n[i]
        b_msy = exp(-log1p_ratio(n - 1))
        stocks.b_msy[i], stocks.per_b_msy[i] = b_msy, 1 / b_msy
        if curve == FLETCHER_SCHAEFER:
            stocks.f_msy[i] = r / 2 if n < 2 else r * (n - 1) / n
            stocks.join[i] = b_msy if n < 2 else 0.0
        else:
            stocks.f_msy[i], stocks.join[i] = r / n, 0.0


@inline
def parabola(biomass: float, f_msy: float, per_b_msy: float) -> tuple[float, float]:
    """Surplus production per unit of biomass, and the slope of the whole surplus in biomass."""
    relative = biomass * per_b_msy
    return f_msy * (2 - relative), 2 * f_msy * (1 - relative)


@inline
def room_from_log(log_biomass: float, n: float) -> float:
    """(1 - B^(n-1))/(n - 1), also at n = 1."""
    return -log_biomass * exp_and_ratio((n - 1) * log_biomass)[1]


@inline
def room_at(biomass: float, n: float) -> float:
    return room_from_log(log(biomass), n)


@inline
def room_after(room: float, change: float, n: float) -> float:
    """The room once biomass has grown by the share `change`, by the binomial series. See `is_gentle`."""
    series = 1.0
    for k in range(_TERMS, 1, -1):
        series = 1 + series * (change * (n - k) * (1 / k))
    return room - (1 - (n - 1) * room) * change * series


@inline
def is_gentle(change: float, n: float) -> bool:
    """Whether `room_after` is good to about 1e-12."""
    return abs(change) * max(n / 4, 1.0) <= 0.025


@inline
def two_pieces(
    biomass: float, room: float, f_msy: float, per_b_msy: float, n: float, join: float
) -> tuple[float, float]:
    """As `parabola`, for any curve."""
    below, below_slope = parabola(biomass, f_msy, per_b_msy)
    above, above_slope = f_msy * n * room, f_msy * n * (n * room - 1)
    return (below if biomass <= join else above), (below_slope if biomass <= join else above_slope)


@inline
def reduced(each: float, slope: float, biomass: float, per_limit: float) -> tuple[float, float]:
    """As `parabola`, with production below a limit cut to the biomass's share of that limit."""
    share = biomass * per_limit
    return (share * each if share < 1 else each), (share * (slope + each) if share < 1 else slope)


@inline
def production(curve: int, stocks: Struct, i: int, room: float, per_limit: float) -> tuple[float, float]:
    """Surplus production at the `start`, and its slope in biomass. Schaefer's curve needs no `room`."""
    biomass, f_msy = stocks.start[i], stocks.f_msy[i]
    if curve == SCHAEFER:
        each, slope = parabola(biomass, f_msy, 2.0)
    else:
        each, slope = two_pieces(biomass, room, f_msy, stocks.per_b_msy[i], stocks.n[i], stocks.join[i])
    each, slope = reduced(each, slope, biomass, per_limit)
    return each * biomass, slope
