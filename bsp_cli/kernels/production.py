"""The production curves.

Every curve is made of two pieces that peak at Bmsy: a parabola up to the biomass `join`, and Fletcher's (1978)
curve above it.
"""

import numpy as np

from bsp_cli.kernels.jit import helper, inline
from bsp_cli.kernels.layout import FLETCHER_SCHAEFER, SCHAEFER, Record
from bsp_cli.kernels.maths import exp, exp_and_ratio, log, log1p_ratio


@helper
def set_curve(curve: int, stocks: Record, count: int) -> None:
    """Work out Fmsy, Bmsy and the join from r and n."""
    if curve == SCHAEFER:
        for i in range(count):
            stocks.f_msy[i], stocks.b_msy[i], stocks.join[i] = stocks.r[i] / 2, 0.5, np.inf
        return
    for i in range(count):
        r, n = stocks.r[i], stocks.n[i]
        b_msy = exp(-log1p_ratio(n - 1))
        stocks.b_msy[i] = b_msy
        if curve == FLETCHER_SCHAEFER:
            stocks.f_msy[i] = r / 2 if n < 2 else r * (n - 1) / n
            stocks.join[i] = b_msy if n < 2 else 0.0
        else:
            stocks.f_msy[i], stocks.join[i] = r / n, 0.0


@inline
def parabola(biomass: float, f_msy: float, b_msy: float) -> tuple[float, float]:
    """Surplus production, and its slope in biomass."""
    relative = biomass / b_msy
    return f_msy * biomass * (2 - relative), 2 * f_msy * (1 - relative)


@inline
def two_pieces(biomass: float, f_msy: float, b_msy: float, n: float, join: float) -> tuple[float, float]:
    """Surplus production, and its slope in biomass."""
    log_biomass = log(biomass)
    room = -log_biomass * exp_and_ratio((n - 1) * log_biomass)[1]  # (1 - B^(n-1))/(n - 1), also at n = 1
    below, below_slope = parabola(biomass, f_msy, b_msy)
    above, above_slope = f_msy * n * biomass * room, f_msy * n * (n * room - 1)
    return (below if biomass <= join else above), (below_slope if biomass <= join else above_slope)


@inline
def production(curve: int, stocks: Record, i: int, biomass: float) -> tuple[float, float]:
    if curve == SCHAEFER:
        return parabola(biomass, stocks.f_msy[i], 0.5)
    return two_pieces(biomass, stocks.f_msy[i], stocks.b_msy[i], stocks.n[i], stocks.join[i])
