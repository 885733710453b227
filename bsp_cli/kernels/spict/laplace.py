"""Laplace's approximation to the integral over paths, with the full Hessian, and paths drawn about its mode."""

import math

from bsp_cli.kernels.layout import Array
from bsp_cli.kernels.spict.cost import expand, path_cost
from bsp_cli.kernels.spict.layout import FISHING, LATENT, SUMS, Design, Draws, Space
from bsp_cli.kernels.spict.states import growth_of, set_expected, set_stock
from bsp_cli.kernels.spict.sweep import run_forwards, sweep
from bsp_cli.kernels.support.jit import helper, inline, kernel

_MOST_STEPS, _MOST_HALVINGS, _MIRRORS = 100, 12, 4
_ROUNDING = 1e-10  # A rise in the cost that is excused, as a share of it.


@helper
def _start(design: Design, draws: Draws, row: int, path: Array, known: int, states: Array) -> None:
    """From the `known` steps of a path, and then as expected."""
    draw = draws.records[row]
    gamma = growth_of(draw.n, 1.0)
    for step in range(len(states)):
        now = states[step]
        for latent in range(LATENT):
            now.value[latent] = path[step, latent]
        set_expected(design.model[0], design.steps[step], draw, states, step)
        for latent in range(LATENT if step >= known else 0):
            now.value[latent] = now.expected[latent]
        set_stock(now, draw, gamma, draws.log_m[row, step], draws.season[row, step])


@helper
def _find_mode(
    design: Design, draws: Draws, row: int, tolerance: float, space: Space, no_noise: Array
) -> tuple[float, bool]:
    """Returns the last sweep's half log determinant, and whether that was at a mode."""
    model, draw, centres, sds = design.model[0], draws.records[row], draws.centres[row], draws.sds[row]
    cost = new = path_cost(design, draw, centres, sds, space.states)
    exact, half_log_determinant = True, math.nan
    for done in range(_MOST_STEPS):
        for attempt in range(2):
            exact = attempt == 0
            expand(design, draw, centres, sds, space.states, space.local, exact)
            half_log_determinant = sweep(model, draw, space)[0]
            if not math.isnan(half_log_determinant):
                break
        else:
            break
        for halvings in range(_MOST_HALVINGS):
            change = run_forwards(design, draw, draws.log_m[row], draws.season[row], space, 0.5**halvings, no_noise)[0]
            # However small the first step is, the determinant must follow it, or differences would be wrong.
            if done and not halvings and change < tolerance:
                return half_log_determinant, exact
            new = path_cost(design, draw, centres, sds, space.trial)
            if new <= cost + _ROUNDING * (1 + abs(cost)):
                break
        else:
            break
        if done == _MOST_STEPS - 1:
            break
        cost = new
        for step in range(len(space.states)):
            space.states[step] = space.trial[step]
    return half_log_determinant, False


@helper
def _set_variances(design: Design, draws: Draws, row: int, weights: Array, space: Space, out: Array) -> None:
    for quantity in range(len(weights)):
        for step in range(len(space.local)):
            near = space.local[step]
            for latent in range(LATENT):
                near.gradient[latent], near.residual[latent] = weights[quantity, step, latent], 0.0
            for place in range(SUMS):
                near.slope[place] = 0.0
        out[quantity] = sweep(design.model[0], draws.records[row], space)[1]


@inline
def _keep(states: Array, path: Array) -> None:
    for step in range(len(states)):
        for latent in range(LATENT):
            path[step, latent] = states[step].value[latent]


@helper
def _draw_path(design: Design, draws: Draws, row: int, space: Space, noise: Array, path: Array) -> float:
    """One of four that mirror each other, by their weights. Returns minus the log of their mean weight.

    Mirroring cancels most of the skew. The last row of the noise makes the choice.
    """
    draw, least, total = draws.records[row], math.inf, 0.0
    for turn in range(_MIRRORS):
        squares = run_forwards(design, draw, draws.log_m[row], draws.season[row], space, 1.0, noise)[1]
        cost = path_cost(design, draw, draws.centres[row], draws.sds[row], space.trial) - squares
        if abs(cost) < math.inf:
            total, least = total * math.exp(min(cost - least, 0.0)), min(least, cost)
            weight = math.exp(least - cost)
            total += weight
            if 0.5 * math.erfc(noise[-1, turn] / math.sqrt(2)) * total <= weight:
                _keep(space.trial, path)
        for step in range(len(path)):
            for latent in range(LATENT):
                noise[step, latent] *= -1 if turn % 2 == 0 or latent == FISHING else 1
    return least - math.log(total / _MIRRORS) if total else math.inf


@kernel
def integrate_paths(
    design: Design,
    draws: Draws,
    paths: Array,
    known: int,
    tolerance: float,
    noise: Array,
    weights: Array,
    space: Space,
    out: Array,
) -> None:
    """Minus the log of each draw's integral, in the first column of `out`. It is infinite where that fails.

    Each draw's search starts from the `known` steps of its path, and leaves the mode there. With `noise`, it leaves a
    random path instead, and the integral is that path's weight, which is exact on average, mode or no mode. The further
    columns take the variance of the path's sum under each set of `weights`.
    """
    no_noise = paths[0, :0]
    for row in range(len(paths)):
        _start(design, draws, row, paths[row], known, space.states)
        total, is_mode = _find_mode(design, draws, row, tolerance, space, no_noise)
        if len(noise):
            total += _draw_path(design, draws, row, space, noise[row], paths[row])
        else:
            total += path_cost(design, draws.records[row], draws.centres[row], draws.sds[row], space.trial)
            _keep(space.trial, paths[row])
        out[row, 0] = total if abs(total) < math.inf and (is_mode or len(noise)) else math.inf
        _set_variances(design, draws, row, weights, space, out[row, 1:])
