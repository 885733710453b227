"""Minus the log density of a path and the data, and its quadratic expansion."""

import math

from bsp_cli.kernels.layout import Array, Struct
from bsp_cli.kernels.spict.layout import BIOMASS, CATCH, FISHING, LATENT, PRODUCTIVITY, SEASON, SUMS, Design
from bsp_cli.kernels.spict.states import is_new, law_of
from bsp_cli.kernels.support.jit import helper, inline
from bsp_cli.kernels.support.maths import HALF_LOG_2PI


@helper
def _error_cost(error: float, sd: float, robust: bool, draw: Struct) -> tuple[float, float, float]:
    """Of a normal error, or of a mixture with a wider one. Also returns its slope over the error, and its curvature."""
    precision, square = 1 / sd**2, (error / sd) ** 2
    if not robust:
        return 0.5 * square + math.log(sd) + HALF_LOG_2PI, precision, precision
    width = 1 + draw.robust_excess
    narrow, wide = math.log(draw.robust_share) - square / 2, math.log((1 - draw.robust_share) / width)
    wide -= square / (2 * width**2)
    total = max(narrow, wide) + math.log1p(math.exp(-abs(narrow - wide)))
    share, gap = math.exp(narrow - total), 1 - 1 / width**2
    weight = precision * (1 - (1 - share) * gap)
    return math.log(sd) + HALF_LOG_2PI - total, weight, weight - precision * square * share * (1 - share) * gap**2


@inline
def summand(state: Struct, kind: int) -> float:
    return state.rate * state.biomass if kind == CATCH else state.rate


@inline
def prediction(term: Struct, states: Array, span: float) -> float:
    if term.kind < SUMS:
        return states[term.first].value[term.kind]
    total = 0.0
    for step in range(term.first, term.stop):
        total += summand(states[step], term.kind)
    return math.log(span * total)


@helper
def path_cost(design: Design, draw: Struct, centres: Array, sds: Array, states: Array) -> float:
    """Less the constants of the dynamics, which are the same for every path."""
    model, total = design.model[0], 0.0
    for step in range(len(states)):
        now = states[step]
        for latent in range(LATENT):
            if is_new(model, latent, step):
                total += 0.5 * (now.value[latent] - now.expected[latent]) ** 2 / law_of(model, draw, latent, step)[0]
    for place in range(len(design.terms)):
        if sds[place] < math.inf:
            term = design.terms[place]
            error = prediction(term, states, model.step) - centres[place]
            total += _error_cost(error, sds[place], term.robust, draw)[0]
    return total


@inline
def _add_bend_of_dynamics(model: Struct, draw: Struct, now: Struct, after: Struct, step: int, hessian: Array) -> None:
    """What Gauss-Newton leaves out: the next step's residuals, times the second derivatives of their expectations."""
    pull = (after.value[BIOMASS] - after.expected[BIOMASS]) / law_of(model, draw, BIOMASS, step + 1)[0] * model.step
    crowding = pull * now.growth * now.power * (draw.n - 1)
    hessian[BIOMASS, BIOMASS] += crowding * (draw.n - 1)
    hessian[BIOMASS, PRODUCTIVITY] = hessian[PRODUCTIVITY, BIOMASS] = crowding
    hessian[PRODUCTIVITY, PRODUCTIVITY] = -pull * now.growth * (1 - now.power)
    for row in (FISHING, SEASON):
        for column in (FISHING, SEASON):
            hessian[row, column] += pull * now.rate
    pull = (after.value[FISHING] - after.expected[FISHING]) / law_of(model, draw, FISHING, step + 1)[0]
    hessian[FISHING, FISHING] -= pull * after.carried * (1 - after.carried)


@inline
def _add_sum(term: Struct, states: Array, local: Array, total: float, bend: float) -> None:
    """Each step's share of it. `bend` is the slope of the term's cost, or zero for Gauss-Newton."""
    local[term.first].opens[term.kind - SUMS] = 1.0
    for step in range(term.first, term.stop):
        near, share = local[step], summand(states[step], term.kind) / total
        near.share[term.kind - SUMS] = share
        for row in (BIOMASS, FISHING, SEASON):
            for column in (BIOMASS, FISHING, SEASON):
                if term.kind == CATCH or (row != BIOMASS and column != BIOMASS):
                    near.hessian[row, column] += bend * share


@helper
def expand(design: Design, draw: Struct, centres: Array, sds: Array, states: Array, local: Array, exact: bool) -> None:
    """Unless it is `exact`, it is Gauss-Newton's, which is never indefinite."""
    model = design.model[0]
    for step in range(len(states)):
        now, near = states[step], local[step]
        for row in range(LATENT):
            near.gradient[row], near.residual[row] = 0.0, now.value[row] - now.expected[row]
            for column in range(LATENT):
                near.hessian[row, column] = 0.0
        for place in range(SUMS):
            near.share[place] = near.opens[place] = near.slope[place] = near.curvature[place] = 0.0
        if exact and step + 1 < len(states):
            _add_bend_of_dynamics(model, draw, now, states[step + 1], step, near.hessian)
    for place in range(len(design.terms)):
        if sds[place] < math.inf:
            term = design.terms[place]
            predicted, near = prediction(term, states, model.step), local[term.stop - 1]
            _, weight, curvature = _error_cost(predicted - centres[place], sds[place], term.robust, draw)
            slope, curvature = weight * (predicted - centres[place]), curvature if exact else weight
            if term.kind < SUMS:
                near.gradient[term.kind] += slope
                near.hessian[term.kind, term.kind] += curvature
            else:
                near.slope[term.kind - SUMS], near.curvature[term.kind - SUMS] = slope, curvature - exact * slope
                _add_sum(term, states, local, math.exp(predicted) / model.step, exact * slope)
