"""Latent values from standard normal noise, for simulation, the search and projections. Rows are years."""

from collections.abc import Iterable, Mapping

import numpy as np

from bsp_cli.kernels.model.latent import latent_cost, latent_sd
from bsp_cli.model.assessment import LatentBlock
from bsp_cli.model.sample import Array


def extra_sds(block: LatentBlock) -> Array:
    extras = dict(block.extra_sds)
    return np.array([extras.get(year, 0.0) for year in block.years], float)


def _sds(blocks: Iterable[LatentBlock], parameters: Mapping[str, Array], noise: Array) -> Array:
    rows = [latent_sd(parameters[block.scale], extra_sds(block)[:, None]) for block in blocks]
    return np.vstack(rows) if rows else np.ones_like(noise)


def from_noise(blocks: Iterable[LatentBlock], parameters: Mapping[str, Array], noise: Array) -> Array:
    """The blocks' values, one block under another."""
    return _sds(blocks, parameters, noise) * noise


def cost_from_noise(blocks: Iterable[LatentBlock], parameters: Mapping[str, Array], noise: Array) -> Array:
    """Minus the log density of each column of those values."""
    return np.sum(latent_cost(noise, np.log(_sds(blocks, parameters, noise))), axis=0)
