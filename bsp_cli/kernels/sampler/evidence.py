"""What the indices and the status terms say of each year's log biomass x, as -precision x^2/2 + information x."""

from bsp_cli.kernels.layout import ABSENT, OVER_BMSY, OVER_FMSY, Array, KalmanProposal, Struct, Tables, Workspace
from bsp_cli.kernels.model.likelihood import log_creep, precision_of, set_scale
from bsp_cli.kernels.model.status_terms import beyond
from bsp_cli.kernels.support.jit import helper, inline
from bsp_cli.kernels.support.maths import log


@inline
def _sums_for(years: Array, row: int) -> tuple[Array, Array, Array, Array]:
    """For a row of the workspace's biomass: its precision and information, and the trial values either side of it."""
    if row < len(years):
        now = years[row]
        return now.index_precision[:], now.index_information[:], now.trial[:], now.trial[:]
    before, now = years[row - len(years)], years[row - len(years) + 1]
    return now.mid_precision[:], now.mid_information[:], before.trial[:], now.trial[:]


@helper
def _add_series(
    tables: Tables, values: Array, work: Workspace, kalman: KalmanProposal, j: int, df: float, count: int
) -> None:
    """With `df`, a point far from the trial path counts for less, as in iteratively reweighted least squares."""
    sums, series, level, seen, weight = (
        work.sums[0],
        tables.series[j],
        kalman.level[j],
        work.scratch[0],
        work.scratch[1],
    )
    set_scale(series, values, work, j, count)
    for p in range(series.first, series.stop):
        point = tables.points[p]
        log_index, fixed, scaled = point.log_index, point.fixed, point.scaled
        precisions, informations, before, after = _sums_for(kalman.years, point.row)
        for i in range(count):
            seen[i], weight[i] = log_index - level[i], precision_of(fixed, scaled, sums.scale[i])
        for i in range(count if series.creep != ABSENT else 0):
            seen[i] -= log_creep(values[series.creep, i], point.elapsed)
        for i in range(count if df else 0):
            weight[i] *= (df + 1) / (df + weight[i] * (seen[i] - (before[i] + after[i]) / 2) ** 2)
        for i in range(count):
            precisions[i] += weight[i]
            informations[i] += weight[i] * seen[i]


@helper
def _add_status_prior(term: Struct, now: Struct, work: Workspace, years: Array, count: int) -> None:
    """F is taken for the year's catch over its first biomass."""
    stocks, sums, ratio, centre = work.stocks[0], work.sums[0], term.ratio, term.low
    precisions, informations, _, _ = _sums_for(years, term.row)
    weight = 1 / (1 / term.precision + now.catch_sd**2) if ratio == OVER_FMSY else term.precision
    for i in range(count if ratio != OVER_FMSY or now.catch else 0):
        base = now.catch * sums.inverse_k[i] / stocks.f_msy[i] if ratio == OVER_FMSY else stocks.b_msy[i]
        seen = log(base) - centre if ratio == OVER_FMSY else log(base) + centre if ratio == OVER_BMSY else centre
        precisions[i] += weight
        informations[i] += weight * seen


@helper
def _add_soft_bound(term: Struct, now: Struct, is_last: bool, count: int) -> None:
    """Where the trial path is outside. At last it pushes as hard, but is as wide as the side within the bound."""
    low, high, stiffness = term.low, term.high, term.precision
    for i in range(count):
        force = stiffness * beyond(now.trial[i], low, high)
        weight = 1 / (1 / stiffness + 1 / force**2) if is_last else stiffness * (force != 0)
        now.index_precision[i] += weight
        now.index_information[i] += weight * now.trial[i] - force


@helper
def observe(
    tables: Tables, values: Array, work: Workspace, kalman: KalmanProposal, is_first: bool, is_last: bool, count: int
) -> None:
    """For one pass. The first has no trial path."""
    years = kalman.years
    for year in range(len(years)):
        now = years[year]
        for i in range(count):
            now.index_precision[i] = now.index_information[i] = now.mid_precision[i] = now.mid_information[i] = 0.0
    for j in range(len(tables.series)):
        _add_series(tables, values, work, kalman, j, 0.0 if is_first else tables.model[0].df, count)
    for term in tables.status_terms:
        if term.low == term.high:
            _add_status_prior(term, tables.years[term.row % len(years)], work, years, count)
        elif not is_first:
            _add_soft_bound(term, years[term.row], is_last, count)
