"""Newton's step for a whole path, by a Riccati sweep backwards and a pass forwards.

A catch ties all the steps of its interval together. Its running sum is carried as one more number, so the work grows
only with the number of steps. What is integrated out is each step's innovation, which loses no digits as its sd nears
zero.
"""

import math

from bsp_cli.kernels.layout import ABSENT, Array, Struct
from bsp_cli.kernels.spict.cost import summand
from bsp_cli.kernels.spict.layout import BIOMASS, CATCH, FISHING, LATENT, PRODUCTIVITY, SEASON, SUMS, Design, Space
from bsp_cli.kernels.spict.states import growth_of, is_new, law_of, set_expected, set_stock, slot_of
from bsp_cli.kernels.support.jit import helper, inline


@inline
def _slot_of_sum(model: Struct, place: int) -> int:
    return model.effort_slot if place else CATCH


@inline
def _substitute(quadratic: Array, vectors: Array, slot: int) -> None:
    """The slot becomes itself plus the second vector times the state. That vector is then cleared."""
    size, corner, own = len(quadratic), quadratic[slot, slot], vectors[0, slot]
    for k in range(size):
        vectors[2, k] = quadratic[slot, k] + 0.5 * corner * vectors[1, k]
    for row in range(size):
        change, half = vectors[1, row], vectors[2, row]
        vectors[0, row] += change * own
        for column in range(size):
            quadratic[row, column] += change * vectors[2, column] + half * vectors[1, column]
    for k in range(size):
        vectors[1, k] = 0.0


@inline
def _integrate(quadratic: Array, vectors: Array, slot: int, precision: float, near: Struct, latent: int) -> None:
    """Over one innovation, keeping its conditional law. The slot is left as the change in the value's expectation."""
    size, pivot, own = len(quadratic), precision + quadratic[slot, slot], vectors[0, slot]
    for k in range(size):
        near.gain[latent, k] = quadratic[slot, k] / pivot
    near.pivot[latent], near.pull[latent] = pivot, own / pivot
    for row in range(size):
        gain = near.gain[latent, row]
        for column in range(size):
            quadratic[row, column] -= gain * pivot * near.gain[latent, column]
        vectors[0, row] -= gain * (own + near.residual[latent] * precision)


@inline
def _take_in_step(model: Struct, near: Struct, step: int, quadratic: Array, vectors: Array) -> None:
    """Its part of each sum, and its own terms."""
    season = slot_of(model, SEASON, step)
    for place in range(SUMS):
        share = near.share[place]
        if share:
            slot = _slot_of_sum(model, place)
            quadratic[slot, slot] += near.curvature[place]
            vectors[0, slot] += near.slope[place]
            vectors[1, BIOMASS], vectors[1, FISHING], vectors[1, slot] = share * (not place), share, -near.opens[place]
            if season != ABSENT:
                vectors[1, season] = share
            _substitute(quadratic, vectors, slot)
    for row in range(LATENT):
        one = slot_of(model, row, step)
        if one != ABSENT:
            vectors[0, one] += near.gradient[row]
            for column in range(LATENT):
                other = slot_of(model, column, step)
                if other != ABSENT:
                    quadratic[one, other] += near.hessian[row, column]


@inline
def _set_slopes(model: Struct, draw: Struct, states: Array, latent: int, step: int, vectors: Array) -> bool:
    """Of a value's expectation in the last step's state, less 1 for its own slot. Returns whether any is not zero."""
    last, slot = states[step - 1], slot_of(model, latent, step)
    if latent != BIOMASS:
        vectors[1, slot] = (states[step].carried if latent == FISHING else law_of(model, draw, latent, step)[1]) - 1
        return vectors[1, slot] != 0
    vectors[1, BIOMASS] = -model.step * last.growth * last.power * (draw.n - 1)
    vectors[1, FISHING] = -model.step * last.rate
    if model.productivity_slot != ABSENT:
        vectors[1, slot_of(model, PRODUCTIVITY, step)] = model.step * last.growth * (1 - last.power)
    if model.season_slot != ABSENT:
        vectors[1, slot_of(model, SEASON, step - 1)] = -model.step * last.rate
    return True


@helper
def sweep(model: Struct, draw: Struct, space: Space) -> tuple[float, float]:
    """Half the log determinant of the Hessian, with the dynamics' constants, and Newton's decrement.

    Both are NaN unless the Hessian is positive definite. The decrement holds where the residuals are zero.
    """
    states, local, quadratic, vectors = space.states, space.local, space.quadratic, space.vectors
    for row in range(len(quadratic)):
        vectors[0, row] = vectors[1, row] = 0.0
        for column in range(len(quadratic)):
            quadratic[row, column] = 0.0
    log_determinant, product, decrement = 0.0, 1.0, 0.0
    for step in range(len(local) - 1, -1, -1):
        near = local[step]
        _take_in_step(model, near, step, quadratic, vectors)
        for latent in range(LATENT - 1, -1, -1):
            if is_new(model, latent, step):
                slot, variance = slot_of(model, latent, step), law_of(model, draw, latent, step)[0]
                _integrate(quadratic, vectors, slot, 1 / variance, near, latent)
                if not near.pivot[latent] > 0:
                    return math.nan, math.nan
                product *= near.pivot[latent] * (variance if variance < math.inf else 0.5 / math.pi)
                decrement += near.pivot[latent] * near.pull[latent] ** 2
                if (step or latent > FISHING) and _set_slopes(model, draw, states, latent, step, vectors):
                    _substitute(quadratic, vectors, slot)
        if not 1e-100 < product < 1e100:
            log_determinant, product = log_determinant + math.log(product), 1.0
    return 0.5 * (log_determinant + math.log(product)), decrement


@helper
def run_forwards(
    design: Design, draw: Struct, log_m: Array, season: Array, space: Space, share: float, noise: Array
) -> tuple[float, float]:
    """Make the trial path: a `share` of Newton's step, or with `noise`, a draw about the whole step.

    It runs through the true dynamics, and the gains pull it back as it strays. Returns the largest change in any
    value, and half the noise's sum of squares.
    """
    model, states, trial, local, state = design.model[0], space.states, space.trial, space.local, space.vectors[0]
    gamma, largest, squares = growth_of(draw.n, 1.0), 0.0, 0.0
    for k in range(len(state)):
        state[k] = 0.0
    trial[0].value[BIOMASS], trial[0].value[FISHING] = states[0].value[BIOMASS], states[0].value[FISHING]
    for step in range(len(states)):
        old, now, near = states[step], trial[step], local[step]
        set_expected(model, design.steps[step], draw, trial, step)
        for latent in range(LATENT):
            innovation = 0.0
            if is_new(model, latent, step):
                slot = slot_of(model, latent, step)
                state[slot] = now.expected[latent] - old.value[latent]
                innovation = (1 - share) * near.residual[latent] * (1 - near.gain[latent, slot])
                innovation -= share * near.pull[latent]
                for k in range(len(state)):
                    innovation -= near.gain[latent, k] * state[k]
                if len(noise):
                    innovation += noise[step, latent] / math.sqrt(near.pivot[latent])
                    squares += 0.5 * noise[step, latent] ** 2
                state[slot] += innovation
                largest = max(largest, abs(state[slot]))
            now.value[latent] = now.expected[latent] + innovation
        set_stock(now, draw, gamma, log_m[step], season[step])
        for place in range(SUMS):
            if near.share[place]:
                slot, growth = _slot_of_sum(model, place), summand(now, SUMS + place) / summand(old, SUMS + place) - 1
                state[slot] = (1 - near.opens[place]) * state[slot] + near.share[place] * growth
    return largest, squares
