"""Priors and soft bounds on the stock's status in given years."""

from bsp_cli.kernels.layout import OVER_BMSY, OVER_FMSY, Array, Workspace
from bsp_cli.kernels.support.jit import helper, inline
from bsp_cli.kernels.support.maths import log


@inline
def beyond(log_ratio: float, low: float, high: float) -> float:
    """How far it is above `high`, or below `low`."""
    return log_ratio - min(max(log_ratio, low), high)


@helper
def add_status_costs(terms: Array, work: Workspace, count: int) -> None:
    stocks, sums = work.stocks[0], work.sums[0]
    for term in terms:
        ratio, low, high, precision = term.ratio, term.low, term.high, term.precision
        above = work.rate[term.row] if ratio == OVER_FMSY else work.biomass[term.row]
        for i in range(count):
            below = stocks.f_msy[i] if ratio == OVER_FMSY else stocks.b_msy[i] if ratio == OVER_BMSY else 1.0
            sums.prior[i] += 0.5 * precision * beyond(log(above[i] / below), low, high) ** 2
