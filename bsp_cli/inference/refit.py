"""A posterior sample in memory, by a sampler that needs no tuning. For the many fits of a diagnosis or a sweep."""

from collections.abc import Callable
from typing import NamedTuple

from bsp_cli.inference import autocorrelation, weights
from bsp_cli.inference.adapt import adapted_proposal
from bsp_cli.inference.importance import BATCH, weighted_draws
from bsp_cli.inference.mcmc import CHAINS, Chains
from bsp_cli.model.assessment import Assessment
from bsp_cli.model.posterior import Posterior
from bsp_cli.model.random import distinct_seeds
from bsp_cli.model.sample import Sample, joined

_MOST_DRAWS = 1_000_000


class Refit(NamedTuple):
    """`problems` are the convergence checks that failed. Only Markov chains have `mixing`."""

    sample: Sample
    problems: list[str]
    mixing: dict[str, autocorrelation.Mixing] | None = None


def _by_chains(assessment: Assessment, seed: int, stopped: Callable[[], bool]) -> Refit:
    chains = Chains(assessment, seed, CHAINS, 1, lambda done: None)
    sample, mixing = chains.run(None, lambda done: None, stopped)
    return Refit(sample, autocorrelation.shortfalls(mixing), mixing)


def _by_weights(assessment: Assessment, seed: int, stopped: Callable[[], bool]) -> Refit:
    proposal, posterior = adapted_proposal(assessment, seed, 1)[0], Posterior(assessment)
    parts, spread = [], weights.Spread()
    for first in range(0, _MOST_DRAWS, BATCH):
        parts.append(weighted_draws(posterior, proposal, distinct_seeds(seed, first, first + BATCH)))
        spread += weights.Spread.of(parts[-1].log_weight)
        if stopped() or not weights.shortfalls(spread):
            break
    return Refit(joined(parts), weights.shortfalls(spread))


def refit(assessment: Assessment, seed: int, stopped: Callable[[], bool] = lambda: False) -> Refit:
    """On one thread, since refits run side by side."""
    return (_by_chains if assessment.has_process_error else _by_weights)(assessment, seed, stopped)
