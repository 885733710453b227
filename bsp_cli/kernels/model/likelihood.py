"""The likelihood of the log indices, normal or Student's t, under any weighting."""

from typing import Any

from bsp_cli.kernels.layout import (
    ABSENT,
    PARAMETER,
    PARAMETER_SQUARED,
    RESIDUAL_VARIANCE,
    Array,
    Struct,
    Tables,
    Workspace,
)
from bsp_cli.kernels.support.jit import helper, inline
from bsp_cli.kernels.support.maths import HALF_LOG_2PI, log, set_logs_of_positive

# Precisions are multiplied this many at a time, to save logarithms with no risk of overflow.
_RUN = 4


@inline
def blended(biomass: Any, other: Any, other_share: float) -> Any:
    return biomass + other_share * (other - biomass)


@helper
def set_log_biomass(point: Struct, work: Workspace, log_biomass: Array, count: int) -> None:
    """A crash is noticed elsewhere."""
    biomass, other, share = work.biomass[point.row], work.biomass[point.other_row], point.other_share
    between = work.scratch[1]
    for i in range(count if share else 0):
        between[i] = blended(biomass[i], other[i], share)
    set_logs_of_positive(between if share else biomass, log_biomass, work.scratch[0], count)


@inline
def log_creep(rate: Any, elapsed: Any) -> Any:
    """The log of the factor by which q has grown."""
    return elapsed * log(1 + rate)


@helper
def _plain_fit(series: Struct, points: Array, values: Array, work: Workspace, j: int, count: int) -> None:
    """The centre of the log ratios of index to biomass, plain or by the estimated q, and their variance about it."""
    sums, variance, share = work.sums[0], work.residual_variance[j], 1 / (series.stop - series.first)
    for p in range(series.first, series.stop):
        log_biomass, log_index = work.log_biomass[points[p].first_alike], points[p].log_index
        if points[p].first_alike == p:
            set_log_biomass(points[p], work, log_biomass, count)
        for i in range(count if series.creep != ABSENT else 0):  # Such a point shares its row with no other.
            log_biomass[i] += log_creep(values[series.creep, i], points[p].elapsed)
        for i in range(count if p == series.first else 0):
            sums.origin[i], sums.total[i], sums.squares[i] = log_index - log_biomass[i], 0.0, 0.0
        for i in range(count):
            offset = log_index - log_biomass[i] - sums.origin[i]  # From the first ratio, so one pass loses no digits.
            sums.total[i] += offset
            sums.squares[i] += offset * offset
    for i in range(count):
        mean = share * sums.total[i]
        sums.centre[i], variance[i] = sums.origin[i] + mean, share * sums.squares[i] - mean * mean
    q = values[series.q]
    for i in range(count if series.q != ABSENT else 0):
        centre = log(q[i]) + sums.log_k[i]
        sums.centre[i], variance[i] = centre, variance[i] + (sums.centre[i] - centre) ** 2


@helper
def set_scale(series: Struct, values: Array, work: Workspace, j: int, count: int) -> None:
    sums, sigma, scaled_by = work.sums[0], values[series.sigma], series.scaled_by
    for i in range(count):
        if scaled_by == RESIDUAL_VARIANCE:
            sums.scale[i] = work.residual_variance[j, i]
        elif scaled_by == PARAMETER_SQUARED:
            sums.scale[i] = sigma[i] * sigma[i]
        else:
            sums.scale[i] = sigma[i] if scaled_by == PARAMETER else 0.0


@inline
def precision_of(fixed: float, scaled: float, scale: float) -> float:
    return 1 / (fixed + scaled * scale)


@helper
def _weigh(series: Struct, points: Array, work: Workspace, count: int) -> None:
    """Each point's log ratio and precision, and the weighted centre where q is the shortcut's."""
    sums = work.sums[0]
    for i in range(count):
        sums.total[i] = sums.weight[i] = 0.0
    for p in range(series.first, series.stop):
        ratio, precision, log_biomass = work.residual[p], work.precision[p], work.log_biomass[points[p].first_alike]
        log_index, fixed, scaled = points[p].log_index, points[p].fixed, points[p].scaled
        for i in range(count):
            ratio[i] = log_index - log_biomass[i]
        for i in range(count):
            precision[i] = precision_of(fixed, scaled, sums.scale[i])
            sums.weight[i] += precision[i]
            sums.total[i] += precision[i] * ratio[i]
    if series.weighted_q:
        for i in range(count):
            sums.centre[i] = sums.total[i] / sums.weight[i]


@helper
def _add_points(series: Struct, work: Workspace, count: int) -> None:
    sums = work.sums[0]
    for first in range(series.first, series.stop, _RUN):
        for i in range(count):
            sums.product[i] = 1.0
        for p in range(first, min(first + _RUN, series.stop)):
            residual, precision = work.residual[p], work.precision[p]
            for i in range(count):
                residual[i] -= sums.centre[i]
                sums.neg_log_likelihood[i] += 0.5 * precision[i] * residual[i] ** 2 + HALF_LOG_2PI
                sums.product[i] *= precision[i]
        for i in range(count):
            sums.neg_log_likelihood[i] -= 0.5 * log(sums.product[i])


@helper
def _add_student_points(model: Struct, series: Struct, work: Workspace, count: int) -> None:
    sums, df, constant = work.sums[0], model.df, model.t_constant
    for p in range(series.first, series.stop):
        residual, precision = work.residual[p], work.precision[p]
        for i in range(count):
            residual[i] -= sums.centre[i]
            spread = (df + 1) * log(1 + precision[i] * residual[i] ** 2 * (1 / df)) - log(precision[i])
            sums.neg_log_likelihood[i] += 0.5 * spread + constant


@helper
def _add_even_points(series: Struct, point: Struct, work: Workspace, j: int, count: int) -> None:
    """Points of one variance need only their mean square. This leaves no residuals or precisions behind."""
    sums, squares, points = work.sums[0], work.residual_variance[j], series.stop - series.first
    fixed, scaled = point.fixed, point.scaled
    for i in range(count):
        precision = precision_of(fixed, scaled, sums.scale[i])
        sums.neg_log_likelihood[i] += points * (0.5 * (precision * squares[i] - log(precision)) + HALF_LOG_2PI)


@helper
def set_neg_log_likelihood(tables: Tables, values: Array, work: Workspace, count: int) -> None:
    """Minus the log likelihood of the log indices, given the biomass in the workspace.

    The shortcuts put q and the variance at their best values for that biomass (Walters and Ludwig 1994).
    """
    sums = work.sums[0]
    for i in range(count):
        sums.neg_log_likelihood[i] = 0.0
    for j in range(len(tables.series)):
        series, log_q = tables.series[j], work.log_q[j]
        _plain_fit(series, tables.points, values, work, j, count)
        set_scale(series, values, work, j, count)
        if series.even:
            _add_even_points(series, tables.points[series.first], work, j, count)
        else:
            _weigh(series, tables.points, work, count)
            if tables.model[0].df:
                _add_student_points(tables.model[0], series, work, count)
            else:
                _add_points(series, work, count)
        for i in range(count):
            log_q[i] = sums.centre[i] - sums.log_k[i]
