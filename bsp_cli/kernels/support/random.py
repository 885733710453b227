"""Random numbers that depend on a seed alone, and draws from a mixture of t distributions.

Each seed starts its own SplitMix64 stream (Steele, Lea and Flood 2014). `purpose` keeps apart the streams
that one seed gives for different uses.
"""

import math

import numpy as np

from bsp_cli.kernels.layout import WIDTH, Array, Components
from bsp_cli.kernels.support.jit import helper, inline, kernel
from bsp_cli.kernels.support.maths import exp, log

RandomState = np.uint64
_GOLDEN = RandomState(0x9E3779B97F4A7C15)


@inline
def _mix(z: RandomState) -> RandomState:
    z = (z ^ (z >> RandomState(30))) * RandomState(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> RandomState(27))) * RandomState(0x94D049BB133111EB)
    return z ^ (z >> RandomState(31))


@inline
def stream(seed: float, purpose: int) -> RandomState:
    return _mix(_mix(np.float64(seed).view(RandomState)) + RandomState(purpose))


@inline
def uniform(state: RandomState) -> tuple[RandomState, float]:
    """A number strictly between 0 and 1."""
    state = state + _GOLDEN
    return state, (np.int64(_mix(state) >> RandomState(12)) + 0.5) * 2.0**-52


@inline
def normal_pair(state: RandomState) -> tuple[RandomState, float, float]:
    """Two standard normal numbers, by the polar method of Marsaglia and Bray (1964)."""
    while True:
        state, u = uniform(state)
        state, v = uniform(state)
        u, v = 2 * u - 1, 2 * v - 1
        radius = u * u + v * v
        if radius < 1:
            factor = math.sqrt(-2 * log(radius) / radius)
            return state, u * factor, v * factor


@helper
def chi_square(state: RandomState, df: float) -> tuple[RandomState, float]:
    """A chi-squared number, by the gamma method of Marsaglia and Tsang (2000), for df of 2 or more."""
    d = df / 2 - 1 / 3
    while True:
        state, z, _ = normal_pair(state)
        state, u = uniform(state)
        v = (1 + z / math.sqrt(9 * d)) ** 3
        if v > 0 and (u < 1 - 0.0331 * z**4 or log(u) < z * z / 2 + d * (1 - v + log(v))):
            return state, 2 * d * v


@helper
def fill_normal(state: RandomState, out: Array) -> RandomState:
    for k in range(0, len(out), 2):
        state, out[k], spare = normal_pair(state)
        if k + 1 < len(out):
            out[k + 1] = spare
    return state


@kernel
def fill_rows(seeds: Array, purpose: int, normal: bool, out: Array) -> None:
    """One row of uniform or standard normal numbers for each seed."""
    for i in range(len(seeds)):
        state = stream(seeds[i], purpose)
        if normal:
            fill_normal(state, out[i])
        else:
            for k in range(out.shape[1]):
                state, out[i, k] = uniform(state)


@helper
def pick(state: RandomState, chances: Array, total: float) -> tuple[RandomState, int]:
    state, u = uniform(state)
    left, chosen = u * total, 0
    while chosen < len(chances) - 1 and left > chances[chosen]:
        left -= chances[chosen]
        chosen += 1
    return state, chosen


@helper
def draw_one(state: RandomState, components: Components, df: float, point: Array) -> RandomState:
    """An infinite `df` gives normal draws."""
    state, component = pick(state, components.shares, 1.0)
    state = fill_normal(state, point)
    stretch, factor = 1.0, components.factors[component]
    if df < np.inf:
        state, chi = chi_square(state, df)
        stretch = math.sqrt(df / chi)
    for row in range(len(point) - 1, -1, -1):
        total = 0.0
        for column in range(row + 1):
            total += factor[row, column] * point[column]
        point[row] = components.centres[component, row] + stretch * total
    return state


@kernel
def draw_mixture(seeds: Array, components: Components, df: float, out: Array) -> None:
    for i in range(len(seeds)):
        draw_one(stream(seeds[i], 0), components, df, out[i])


@helper
def set_component_density(
    points: Array, first: int, components: Components, component: int, scratch: Array, out: Array, count: int
) -> None:
    """The log of a component's share of the density. The squared distances are left in the second row of `scratch`."""
    centre, whitener, along, distance = (
        components.centres[component],
        components.whiteners[component],
        scratch[0],
        scratch[1],
    )
    for i in range(count):
        distance[i] = 0.0
    for row in range(len(centre)):
        for i in range(count):
            along[i] = 0.0
        for column in range(row + 1):
            coordinate, middle, factor = points[column, first:], centre[column], whitener[row, column]
            for i in range(count):
                along[i] += factor * (coordinate[i] - middle)
        for i in range(count):
            distance[i] += along[i] * along[i]
    constant, exponent, inverse_df = (
        components.constants[component],
        (components.df + len(centre)) / 2,
        1 / components.df,
    )
    for i in range(count):
        out[i] = constant - exponent * log(1 + distance[i] * inverse_df)


@helper
def set_mixture_density(
    points: Array, first: int, components: Components, scratch: Array, out: Array, count: int
) -> None:
    term = scratch[2]
    set_component_density(points, first, components, 0, scratch, out, count)
    for component in range(1, len(components.shares)):
        set_component_density(points, first, components, component, scratch, term, count)
        for i in range(count):
            out[i] = max(term[i], out[i]) + log(1 + exp(-abs(term[i] - out[i])))


@kernel
def mixture_density(points: Array, components: Components, scratch: Array, out: Array) -> None:
    """The log density at each column of `points`."""
    for first in range(0, len(out), WIDTH):
        set_mixture_density(points, first, components, scratch, out[first:], min(WIDTH, len(out) - first))
