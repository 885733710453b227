"""One Markov chain, whose moves each weigh a cloud of candidates at once (Tjelmeland 2004).

Every proposal leaves a reference distribution unchanged: a mixture of t's for the parameters, and the standard
normal for the noise. A step goes from the current point to a centre, and from there to each candidate, which
makes them all exchangeable. So the choice between them needs only the posterior over the reference.
"""

import math

import numpy as np

from bsp_cli.kernels.layout import (
    ABSENT,
    CANDIDATES,
    EVERY,
    FEWEST_PASSES,
    Array,
    ChainState,
    Components,
    KernelTarget,
    Struct,
)
from bsp_cli.kernels.model.latent import latent_sd
from bsp_cli.kernels.sampler.target import set_density
from bsp_cli.kernels.support.blocks import copy
from bsp_cli.kernels.support.jit import by_time, helper, pasted
from bsp_cli.kernels.support.maths import exp, log
from bsp_cli.kernels.support.mixture import draw_one, set_component_density, set_mixture_density
from bsp_cli.kernels.support.random import RandomState, chi_square, fill_normal, pick, stream, uniform

_NONE, _IMMOVABLE = -1, 1e300
# Steps are shares of the reference's spread. A whole one forgets the current point.
STAY, FRESH = 0.0, 1.0


@helper
def _own_component(state: RandomState, components: Components, chain: ChainState) -> tuple[RandomState, int, float]:
    """A component, and a stretch that makes it a normal, as likely as they are to have made the current point."""
    chances, size = chain.chances[: len(components.shares)], len(chain.point)
    for component in range(len(chances)):
        set_component_density(chain.point, 0, components, component, chain.scratch, chain.scratch[2], 1)
        chances[component] = chain.scratch[2, 0]
    state, component = pick(state, chances, _unlog(chances))
    set_component_density(chain.point, 0, components, component, chain.scratch, chain.scratch[2], 1)
    state, chi = chi_square(state, components.df + size)
    return state, component, math.sqrt((components.df + chain.scratch[1, 0]) / chi)


@helper
def _unlog(logs: Array) -> float:
    """Turn logs into numbers in proportion, and return their sum."""
    top, total = -np.inf, 0.0
    for value in logs:
        top = max(top, value)
    for k in range(len(logs)):
        logs[k] = exp(logs[k] - top) if logs[k] > -np.inf else 0.0
        total += logs[k]
    return total


@helper
def _nearby_points(state: RandomState, components: Components, chain: ChainState, step: float) -> RandomState:
    state, component, stretch = _own_component(state, components, chain)
    middle, factor, persistence = (
        components.centres[component],
        components.factors[component],
        math.sqrt(1 - step * step),
    )
    for lane in range(CANDIDATES + 1):  # The first is the centre.
        state = fill_normal(state, chain.spare[: len(middle)])
        for row in range(len(middle)):
            jump = 0.0
            for column in range(row + 1):
                jump += factor[row, column] * chain.spare[column]
            origin = chain.points[row, CANDIDATES] if lane else chain.point[row, 0]
            chain.points[row, CANDIDATES - lane] = (
                middle[row] + persistence * (origin - middle[row]) + step * stretch * jump
            )
    return state


@helper
def _propose_points(state: RandomState, components: Components, chain: ChainState, step: float) -> RandomState:
    if STAY < step < FRESH:
        return _nearby_points(state, components, chain, step)
    fresh = chain.spare[: len(chain.point)]
    for lane in range(CANDIDATES):
        if step == FRESH:
            state = draw_one(state, components, components.df, fresh)
        for row in range(len(fresh)):
            chain.points[row, lane] = fresh[row] if step == FRESH else chain.point[row, 0]
    return state


@helper
def _propose_noise(state: RandomState, chain: ChainState, candidates: Array, step: float) -> RandomState:
    persistence, jumps = math.sqrt(1 - step * step), chain.scratch[0, : CANDIDATES + 1]
    for row in range(len(candidates)):
        if step > STAY:
            state = fill_normal(state, jumps)
        centre = persistence * chain.noise[row] + (step * jumps[CANDIDATES] if step > STAY else 0.0)
        noise = candidates[row]
        for lane in range(CANDIDATES):
            noise[lane] = persistence * centre + (step * jumps[lane] if step > STAY else 0.0)
    return state


@helper
def _choose(state: RandomState, chain: ChainState) -> tuple[RandomState, int]:
    """Liu's (1996) Metropolised choice, which stays put less often than one in proportion to weight."""
    chances = chain.chances[: CANDIDATES + 1]  # The last is the current point's.
    copy(chain.log_weights, chances, len(chances))
    _unlog(chances)
    others = 0.0
    for lane in range(CANDIDATES):
        others += chances[lane]
    state, chosen = pick(state, chances[:CANDIDATES], others)
    state, u = uniform(state)
    accepted = chances[chosen] > 0 and u * (others - chances[chosen] + chances[CANDIDATES]) < others
    return state, chosen if accepted else _NONE


@helper
def _go_to(lane: int, chain: ChainState, noise: Array, values: Array) -> None:
    chain.log_weights[CANDIDATES] = chain.log_weights[lane]
    for row in range(len(chain.point)):
        chain.point[row, 0] = chain.points[row, lane]
    for row in range(len(noise)):
        chain.noise[row] = noise[row, lane]
    for row in range(len(chain.values)):
        chain.values[row] = values[row, lane]


@helper
def _propose_biomass(
    state: RandomState, target: KernelTarget, chain: ChainState, most: int, step: float
) -> RandomState:
    """Steps in the process deviations of a few years running, which the next year's undoes. The first lane stays."""
    years, values, jumps = target.tables.years, target.values, chain.scratch[0, :CANDIDATES]
    state, u = uniform(state)
    state, v = uniform(state)
    first = int(u * len(years))
    stop = min(first + 1 + int(v * most), len(years))
    for year in range(first, stop):
        law, sigma = years[year], values[target.tables.model[0].sigma_process, 0]
        state, size = fill_normal(state, jumps), step * latent_sd(sigma, law.sigma_share, law.extra_sd)
        for lane in range(1, CANDIDATES if law.deviation != ABSENT else 0):
            values[law.deviation, lane] += size * (jumps[lane] - jumps[0])
    target.work.sums[0].held = years[stop].deviation if stop < len(years) else ABSENT
    return state


@helper
def _propose_about_path(
    state: RandomState, target: KernelTarget, components: Components, chain: ChainState, step: float
) -> RandomState:
    """Steps in one parameter under the same B/K, or in the level of B/K with every q making up for it."""
    sums, jumps = target.work.sums[0], chain.scratch[0, :CANDIDATES]
    state, u = uniform(fill_normal(state, jumps))
    chosen, sums.held = int(2 * u * len(target.axes)), EVERY
    for lane in range(CANDIDATES):
        jump = step * (jumps[lane] - jumps[0])
        if chosen < len(target.axes):
            chain.points[chosen, lane] += jump * components.factors[len(components.shares) - 1, chosen, chosen]
        else:
            sums.shift[lane] = jump
            for row in range(len(chain.point)):
                chain.points[row, lane] -= jump * chain.of_level[row]
    return state


@pasted
def _move(
    state: RandomState, target: KernelTarget, components: Components, chain: ChainState, move: Struct
) -> RandomState:
    """A move with no step changes the Kalman proposal, and finds the noise that keeps the biomass as it is.

    One must follow any moves of the biomass, which leave the noise and the weight behind.
    """
    path, log_weights, reference = target.kalman.path[0], chain.log_weights, chain.scratch[3]
    state, u = uniform(state)
    share = exp(log(move.least_share) * u)
    path.is_centred, path.finds_noise = move.years, move.point_step == move.noise_step == STAY and not move.years
    if path.finds_noise:
        state, u = uniform(state)
        path.fading, path.passes = share * move.fading, FEWEST_PASSES if u < move.shallow else path.most_passes
    state = _propose_points(state, components, chain, share * move.point_step)
    state = _propose_noise(state, chain, target.kalman.noise, share * move.noise_step)
    for lane in range(CANDIDATES):
        target.work.sums[0].shift[lane] = 0.0
        for row in range(len(chain.values)):
            target.values[row, lane] = chain.values[row]
    if move.years == EVERY:
        state = _propose_about_path(state, target, components, chain, share)
    elif move.years:
        state = _propose_biomass(state, target, chain, move.years, share)
    # Were the count a constant, its loops would be unrolled in place of being vectorised.
    set_density(target, chain.points, log_weights, len(log_weights) - 1)
    set_mixture_density(chain.points, 0, components, chain.scratch, reference, 0 if move.years else CANDIDATES)
    for lane in range(0 if move.years else CANDIDATES):
        log_weights[lane] = log_weights[lane] - reference[lane] if log_weights[lane] > -np.inf else -np.inf
    if move.years:
        log_weights[CANDIDATES], log_weights[0] = log_weights[0], -np.inf
    state, chosen = _choose(state, chain)
    if path.finds_noise:  # Where this proposal could not have made the path, it cannot take the chain away either.
        chosen, log_weights[CANDIDATES] = 0 if log_weights[0] > -np.inf else _NONE, _IMMOVABLE
    if chosen != _NONE:
        _go_to(chosen, chain, target.kalman.noise, target.values)
    return state


@by_time
def run_chain(
    seed: float,
    target: KernelTarget,
    components: Components,
    moves: Array,
    chain: ChainState,
    thinning: int,
    out: Array,
) -> None:
    """Carry the chain on. After every `thinning` half rounds of the moves, its values fill a column of `out`."""
    state, between = stream(seed, 0), thinning * len(moves)
    for draw in range(out.shape[1]):
        for done in range(draw * between // 2, (draw + 1) * between // 2):
            state = _move(state, target, components, chain, moves[done % len(moves)])
        for row in range(len(chain.values)):
            out[row, draw] = chain.values[row]
