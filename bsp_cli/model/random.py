"""Random numbers from seeds. They are the same on every computer and with every version of NumPy."""

import itertools
import math
from enum import IntEnum

import numpy as np

from bsp_cli.kernels.layout import Array
from bsp_cli.kernels.support.random import fill_many_normals, fill_rows

SEED_RANGE = 2**31


class Purpose(IntEnum):
    """Stored results depend on these numbers."""

    IMPORTANCE = 0
    SEED_KEYS = 1
    RESAMPLING = 2
    SIMULATION = 3
    ADAPTATION = 4
    CHAINS = 5
    PROJECTION = 6
    PREDICTION = 7
    SHORTCUTS = 8
    SEARCH = 9
    LOOP = 10
    PRIOR_STATUS = 11
    PATHS = 12
    SCREENING = 13


def _numbers(seeds: Array | float, count: int, purpose: Purpose, normal: bool) -> Array:
    seeds = np.array(seeds, float, ndmin=1)
    out = np.empty((len(seeds), count))
    fill_rows(seeds, int(purpose), normal, out)
    return out.T


def uniforms(seeds: Array | float, count: int, purpose: Purpose) -> Array:
    """A column of `count` numbers for each seed."""
    return _numbers(seeds, count, purpose, False)


def normals(seeds: Array | float, count: int, purpose: Purpose) -> Array:
    return _numbers(seeds, count, purpose, True)


def distinct_seeds(seed: int, first: int, stop: int) -> Array:
    """Part of a shuffle of 1 to 2^31. Each step below can be undone, so no number comes twice."""
    numbers, mask = np.arange(first, stop, dtype=np.uint32), np.uint32(SEED_RANGE - 1)
    for key in (uniforms(seed, 4, Purpose.SEED_KEYS)[:, 0] * SEED_RANGE).astype(np.uint32):
        numbers += key
        numbers *= np.uint32(0x2C1B3C6D)
        numbers &= mask
        numbers ^= numbers >> np.uint32(15)
    return numbers + 1.0


class Stream:
    """Arrays of random numbers one after another, for work whose length is not known in advance."""

    def __init__(self, seed: float, purpose: Purpose) -> None:
        self._keys, self._purpose = itertools.count(uniforms(seed, 1, purpose).item()), purpose

    def uniform(self, *shape: int) -> Array:
        return uniforms(next(self._keys), math.prod(shape), self._purpose).reshape(shape)

    def normal(self, *shape: int) -> Array:
        out = np.empty(shape)
        fill_many_normals(next(self._keys), int(self._purpose), out.reshape(-1))
        return out
