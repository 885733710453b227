"""Exact weighted quantiles of a sample that is too large to sort in memory, from a few passes over its parts."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from bsp_cli.model.sample import Array, Sample, joined

# Each call starts a new pass. A part is its weights, which add up to 1 over all the parts, and its named values.
Passes = Callable[[], Iterable[tuple[Array, Iterable[tuple[str, Array]]]]]

PART, _BINS = 2**17, 1024


def in_parts(blocks: Iterable[Sample]) -> Iterator[Sample]:
    """Cut at the same draws however they were stored, so that sums come out the same to the last digit."""
    waiting: list[Sample] = []
    for block in blocks:
        waiting.append(block)
        if sum(map(len, waiting)) >= PART:
            whole = joined(waiting) if len(waiting) > 1 else block
            yield from (whole.take(slice(first, first + PART)) for first in range(0, len(whole) - PART + 1, PART))
            waiting = [whole.take(slice(len(whole) // PART * PART, None))]
    if sum(map(len, waiting)):
        yield joined(waiting)


def quantiles_in_parts(passes: Passes, shares: Array) -> dict[str, list[float]]:
    """The first pass finds the bin that holds each quantile, and the second sorts the draws of those bins alone."""
    edges: dict[str, Array] = {}
    masses: dict[str, Array] = defaultdict(lambda: np.zeros(_BINS + 1))
    for weights, named in passes():
        for name, values in named:
            if name not in edges:
                edges[name] = np.sort(values)[np.linspace(0, len(values) - 1, _BINS).astype(int)]
            masses[name] += np.bincount(np.searchsorted(edges[name], values), weights, _BINS + 1)
    wanted = {name: np.searchsorted(np.cumsum(mass), shares * mass.sum()) for name, mass in masses.items()}
    kept: dict[tuple[str, int], list[Array]] = defaultdict(list)
    for weights, named in passes():
        for name, values in named:
            ends = np.concatenate([[-np.inf], edges[name], [np.inf]])
            for place in set(wanted[name].tolist()):
                inside = (values > ends[place]) & (values <= ends[place + 1])
                distinct, which = np.unique(values[inside], return_inverse=True)  # A constant then takes no room.
                kept[name, place].append(np.array([distinct, np.bincount(which, weights[inside], len(distinct))]))

    def quantile(name: str, place: int, share: float) -> float:
        values, weights = np.hstack(kept[name, place])
        order, left = np.argsort(values), share * masses[name].sum() - masses[name][:place].sum()
        return float(values[order[min(np.searchsorted(np.cumsum(weights[order]), left), len(order) - 1)]])

    return {
        name: [quantile(name, *pair) for pair in zip(bins.tolist(), shares, strict=True)]
        for name, bins in wanted.items()
    }
