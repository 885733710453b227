"""Random numbers that depend on a seed alone.

Each seed starts its own SplitMix64 stream (Steele, Lea and Flood 2014). `purpose` keeps apart the streams
that one seed gives for different uses.
"""

import math

import numpy as np

from bsp_cli.kernels.layout import Array
from bsp_cli.kernels.support.jit import helper, inline, kernel
from bsp_cli.kernels.support.maths import log, sine

RandomState = np.uint64
_GOLDEN = RandomState(0x9E3779B97F4A7C15)
_ONE_BITS = np.float64(1).view(np.uint64)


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


@inline
def _fraction(bits: RandomState) -> float:
    """From 52 bits, a number from 0 up to 1. AVX2 cannot convert an integer."""
    return np.uint64(bits | _ONE_BITS).view(np.float64) - 1


@helper
def set_many_normals(state: RandomState, out: Array) -> None:
    """By the method of Box and Muller, which has no branch and so is vectorised."""
    half = len(out) // 2
    firsts, seconds = out[:half], out[len(out) - half :]
    for i in range(half):
        bits = _mix(state + RandomState(i) * _GOLDEN)
        firsts[i] = _fraction(bits >> RandomState(24) << RandomState(12)) + 2.0**-41
        seconds[i] = _fraction(bits << RandomState(40) >> RandomState(12)) + 2.0**-25
    for i in range(half):
        firsts[i] = math.sqrt(-2 * log(firsts[i]))
    for i in range(half):
        radius, turn = firsts[i], 2 * seconds[i] - 1
        across = sine(math.pi * (abs(turn) - 0.5))
        firsts[i], seconds[i] = radius * across, math.copysign(radius * math.sqrt(max(1 - across * across, 0.0)), turn)
    if len(out) % 2:
        out[half] = normal_pair(_mix(state))[1]


@kernel
def fill_many_normals(seed: float, purpose: int, out: Array) -> None:
    set_many_normals(stream(seed, purpose), out)
