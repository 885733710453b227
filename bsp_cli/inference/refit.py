"""A posterior sample in memory, by a sampler that needs no tuning. For the many fits of a diagnosis or a sweep."""

from collections.abc import Callable
from typing import NamedTuple

from bsp_cli.inference.autocorrelation import Mixing
from bsp_cli.inference.covering import Coverage, covering_proposal
from bsp_cli.inference.importance import BATCH, weighted_draws
from bsp_cli.inference.mcmc import CHAINS, Chains
from bsp_cli.inference.search import IndependentSearch
from bsp_cli.inference.tally import RunningMoments
from bsp_cli.inference.verdict import Convergence
from bsp_cli.inference.weights import Spread
from bsp_cli.model.assessment import Assessment
from bsp_cli.model.posterior import Posterior
from bsp_cli.model.random import distinct_seeds
from bsp_cli.model.sample import Sample, joined

_MOST_DRAWS = 1_000_000


class Refit(NamedTuple):
    """Only Markov chains have `mixing`."""

    sample: Sample
    convergence: Convergence
    mixing: dict[str, Mixing] | None = None


def _by_chains(assessment: Assessment, seed: int, stopped: Callable[[], bool]) -> Refit:
    chains = Chains(assessment, seed, CHAINS, 1, lambda done: None)
    sample, mixing, missed = chains.run(None, lambda done: None, stopped)
    return Refit(sample, Convergence.of(assessment, RunningMoments(assessment, sample), missed.share, mixing), mixing)


def _by_weights(assessment: Assessment, seed: int, stopped: Callable[[], bool]) -> Refit:
    search, posterior = IndependentSearch(assessment, seed, 1), Posterior(assessment)
    proposal = covering_proposal(assessment, seed, 1, search).proposal
    parts, spread, coverage = [], Spread(), Coverage(assessment, proposal, lambda: search)
    for tried in range(BATCH, _MOST_DRAWS + BATCH, BATCH):
        parts.append(weighted_draws(posterior, proposal, distinct_seeds(seed, tried - BATCH, tried)))
        spread += Spread.of(parts[-1].log_weight)
        if stopped() or coverage.is_enough(spread, tried):
            break
    sample = joined(parts)
    return Refit(sample, Convergence.of(assessment, RunningMoments(assessment, sample), coverage.missed(spread, tried)))


def refit(assessment: Assessment, seed: int, stopped: Callable[[], bool] = lambda: False) -> Refit:
    """On one thread, since refits run side by side."""
    return (_by_chains if assessment.has_process_error else _by_weights)(assessment, seed, stopped)
