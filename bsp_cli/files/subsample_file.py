"""spec##.out: the seed of each resampled draw, and a second seed for that row's own randomness."""

import numpy as np

from bsp_cli.files.text import Source, decode, read_bytes
from bsp_cli.files.writing import exact, tabbed
from bsp_cli.model.sample import Array, Sample


def subsample_file(seeds: Array, own_seeds: Array) -> bytes:
    return tabbed(zip(map(exact, seeds), map(exact, own_seeds), strict=True))


def read_subsample(source: Source, sample: Sample) -> tuple[Sample, Array]:
    """Its record has vouched for the file, so each seed is in the sample."""
    seeds, own_seeds = np.array(decode(read_bytes(source), source.name).split(), float).reshape(-1, 2).T
    order = np.argsort(sample.seeds)
    return sample.take(order[np.searchsorted(sample.seeds, seeds, sorter=order)]), own_seeds
