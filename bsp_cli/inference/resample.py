"""Equally weighted draws from a weighted sample."""

from typing import NamedTuple

import numpy as np

from bsp_cli.model.random import SEED_RANGE, Purpose, uniforms
from bsp_cli.model.sample import Array, Sample

ROWS = 5000


def stratified(weights: Array, within: Array) -> Array:
    """Stratified resampling (Kitagawa 1996): one pick from each equal slice of the total weight, `within` it."""
    cumulative = np.cumsum(weights)
    return np.searchsorted(cumulative, (np.arange(len(within)) + within) / len(within) * cumulative[-1])


def resample(sample: Sample, count: int) -> tuple[Array, Array]:
    """Rows of the sample, and a seed for each row's own randomness.

    One row is taken from each equal slice of the posterior of depletion, so that decision tables carry less
    noise than independent picks would give them.
    """
    within, shuffle, seeds = uniforms(sample.seeds[0], 3 * count, Purpose.RESAMPLING).reshape(3, count)
    order = np.argsort(sample.quantity("Bcur/K"), kind="stable")
    rows = order[stratified(sample.weights[order], within)]
    return rows[np.argsort(shuffle)], np.ceil(seeds * SEED_RANGE)


class Subsample(NamedTuple):
    """Equally weighted draws for projections and checks, and a seed for each row's own randomness."""

    draws: Sample
    own_seeds: Array

    @staticmethod
    def of(sample: Sample) -> "Subsample":
        rows, own_seeds = resample(sample, ROWS)
        return Subsample(sample.take(rows), own_seeds)

    def thinned(self, count: int) -> "Subsample":
        """Evenly through the depletion, so that few draws still stand for them all."""
        if count >= len(self.draws):
            return self
        order = np.argsort(self.draws.quantity("Bcur/K"), kind="stable")
        rows = order[stratified(np.ones(len(order)), np.full(count, 0.5))]
        return Subsample(self.draws.take(rows), self.own_seeds[rows])
