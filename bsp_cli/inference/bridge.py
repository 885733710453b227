"""The integral of a posterior from its Markov chains, by bridge sampling.

Unlike the mean weight of importance draws, it holds up where those weights have a heavy tail.
"""

import math

import numpy as np

from bsp_cli.inference.autocorrelation import effective_size
from bsp_cli.inference.importance import BATCH, batches
from bsp_cli.inference.target import ChainTarget
from bsp_cli.model.random import Purpose, uniforms
from bsp_cli.model.sample import Sample

_FITTED, _KEPT_OF_CHAIN, _DRAWS = 5000, 2500, 2 * BATCH
_ITERATIONS = 200


def log_integral(target: ChainTarget, chains: Sample) -> tuple[float, float]:
    """With its Monte Carlo error. The first half of each chain shapes an importance function, and the rest is used."""
    early, late = np.array_split(np.arange(len(chains)).reshape(chains.chains, -1), 2, axis=1)
    late = late[:, :: math.ceil(late.shape[1] / _KEPT_OF_CHAIN)]
    function = target.function_over(chains.take(early.ravel()[:: math.ceil(early.size / _FITTED)]))
    of_chains = function.log_weights_at(chains.take(late.ravel()))
    seeds = uniforms(chains.objective[0], _DRAWS, Purpose.PATHS)[:, 0]
    drawn = np.concatenate([function.weighted_draws(some).log_weight for some in batches(seeds)])
    drawn = np.append(drawn, np.full(_DRAWS - len(drawn), -np.inf))
    estimate, log_odds = float(np.median(of_chains)), math.log(late.size / _DRAWS)
    for _ in range(_ITERATIONS):
        # The chance that each draw, by its weight, would be taken for one of the other sample.
        as_chains = np.exp(-np.logaddexp(0, estimate - log_odds - drawn))
        as_drawn = np.exp(-np.logaddexp(0, of_chains + log_odds - estimate))
        estimate += (step := math.log(as_chains.sum() / as_drawn.sum()))
        if abs(step) < 1e-10:
            break
    sizes = _DRAWS, effective_size(as_drawn.reshape(late.shape))
    parts = (one.var() / one.mean() ** 2 / size for one, size in zip((as_chains, as_drawn), sizes, strict=True))
    return estimate, math.sqrt(sum(parts))
