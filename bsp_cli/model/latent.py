"""Latent values from standard normal noise, for simulation, the search and projections. Rows are years."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

import numpy as np

from bsp_cli.kernels.model.latent import HALF_NORMAL_MEAN, innovation_share, latent_cost, latent_sd
from bsp_cli.model.latent_blocks import LatentBlock
from bsp_cli.model.sample import Array

Named = Mapping[str, Array]


def sds_of(block: LatentBlock, parameters: Named) -> Array:
    shares, extras = np.array(block.sd_parts).T[:, :, None]
    return np.asarray(latent_sd(parameters.get(block.scale, 0.0), shares, extras))


def next_standard(block: LatentBlock, parameters: Named, before: Array, noise: Array) -> Array:
    """A value in its own sds, from the year before's."""
    rho = parameters.get(block.rho, 0.0)
    return np.asarray(rho * before + innovation_share(rho) * noise)


def _standard(block: LatentBlock, parameters: Named, noise: Array) -> Array:
    standard = noise.copy()
    for row in range(1, len(noise) if block.rho else 0):
        standard[row] = next_standard(block, parameters, standard[row - 1], noise[row])
    return np.abs(standard) if block.one_sided else standard


def _with_noise(blocks: Iterable[LatentBlock], noise: Array) -> Iterator[tuple[LatentBlock, Array]]:
    for block in blocks:
        own, noise = np.split(noise, [len(block.years)])
        yield block, own


def from_noise(blocks: Iterable[LatentBlock], parameters: Named, noise: Array) -> Array:
    """The blocks' values, one block under another."""
    rows = [sds_of(block, parameters) * _standard(block, parameters, own) for block, own in _with_noise(blocks, noise)]
    return np.vstack(rows) if rows else noise


def cost_from_noise(blocks: Iterable[LatentBlock], parameters: Named, noise: Array) -> Array:
    """Minus the log density of each column of those values."""
    cost = np.zeros(noise.shape[1])
    for block, own in _with_noise(blocks, noise):
        cost += np.sum(latent_cost(own, np.log(sds_of(block, parameters)), block.one_sided), axis=0)
        cost += (len(own) - 1) * np.log(innovation_share(parameters.get(block.rho, 0.0)))
    return cost


def usual_noise(blocks: Iterable[LatentBlock]) -> Array:
    """A column that makes each value its mean."""
    return np.array([HALF_NORMAL_MEAN * block.one_sided for block in blocks for _ in block.years], float)[:, None]


def carried_on(block: LatentBlock, draws: Named, after: int, noise: Array) -> Array:
    """For the years `after` that one: those that the block has, and then on from each draw's own last value."""
    last, fitted = block.years[-1], [draws[name] for year, name in block.names.items() if year > after]
    ahead = replace(block, years=range(last, last + len(fresh := noise[len(fitted) :]) + 1))
    first = draws[block.names[last]] / sds_of(ahead, draws)[0]
    return np.vstack([*fitted, from_noise([ahead], draws, np.vstack([first, fresh]))[1:]])[: len(noise)]
