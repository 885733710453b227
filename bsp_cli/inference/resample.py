"""Equally weighted draws from a weighted sample."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from itertools import chain, islice
from typing import NamedTuple

import numpy as np

from bsp_cli.model.random import SEED_RANGE, Purpose, uniforms
from bsp_cli.model.sample import Array, Sample, joined

ROWS = 5000


def stratified(weights: Array, within: Array) -> Array:
    """Stratified resampling (Kitagawa 1996): one pick from each equal slice of the total weight, `within` it."""
    cumulative = np.cumsum(weights)
    return np.searchsorted(cumulative, (np.arange(len(within)) + within) / len(within) * cumulative[-1])


def _random_numbers(sample: Sample, count: int) -> Array:
    return uniforms(sample.seeds[0], 3 * count, Purpose.RESAMPLING).reshape(3, count)


def resample(sample: Sample, count: int) -> tuple[Array, Array]:
    """Rows of the sample, and a seed for each row's own randomness.

    One row is taken from each equal slice of the posterior of depletion, so that decision tables carry less
    noise than independent picks would give them.
    """
    within, shuffle, seeds = _random_numbers(sample, count)
    order = np.argsort(sample.quantity("Bcur/K"), kind="stable")
    rows = order[stratified(sample.weights[order], within)]
    return rows[np.argsort(shuffle)], np.ceil(seeds * SEED_RANGE)


def condensed(parts: Callable[[], Iterable[Sample]]) -> Sample:
    """A small sample with the same subsample as one too large for memory. Each call of `parts` starts a new pass.

    The draws go into narrow bins of depletion. Where no pick falls in a bin, one draw stands in for all of it.
    """
    first, second = islice(chain(parts(), [None]), 2)
    assert first
    if not second:
        return first
    edges, top = np.sort(first.quantity("Bcur/K")), first.log_weight.max()
    masses, head = np.zeros(len(edges) + 1), first.take(slice(1))
    for part in parts():
        masses, top = masses * np.exp(min(top - part.log_weight.max(), 0)), max(top, part.log_weight.max())
        masses += np.bincount(_bins(edges, part), np.exp(part.log_weight - top), len(masses))
    within, is_picked = _random_numbers(first, ROWS)[0], np.zeros(len(masses), bool)
    for rounding in (-1e-6, 1e-6):
        is_picked[stratified(masses, np.clip(within + rounding, 0, 1))] = True
    is_picked[-1] = True  # It has no edge to stand in for it.
    with np.errstate(divide="ignore"):
        stand_ins = first.take(np.argsort(first.quantity("Bcur/K")))
        stand_ins = replace(stand_ins, log_weight=top + np.log(masses[:-1] * ~is_picked[:-1]))
    kept = (part.take(np.flatnonzero(is_picked[_bins(edges, part)])) for part in parts())
    return joined([replace(head, log_weight=np.array([-np.inf])), stand_ins, *kept])


def _bins(edges: Array, part: Sample) -> Array:
    """The search is far quicker in order."""
    depletion, bins = part.quantity("Bcur/K"), np.empty(len(part), int)
    order = np.argsort(depletion)
    bins[order] = np.searchsorted(edges, depletion[order])
    return bins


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
