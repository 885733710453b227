"""From an assessment to its posterior, in memory. `run`, `diagnose`, `sweep` and the Python interface all come here."""

import logging
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

from bsp_cli.inference.answers import shape_of
from bsp_cli.inference.autocorrelation import Mixing
from bsp_cli.inference.importance import thread_count
from bsp_cli.inference.mcmc import CHAINS, Chains
from bsp_cli.inference.mode import naming_bounds
from bsp_cli.inference.moments import RunningMoments
from bsp_cli.inference.progress import Watcher
from bsp_cli.inference.resample import Subsample
from bsp_cli.inference.sampling import Sampled, SamplerOptions, Seeds
from bsp_cli.inference.sir import AtMode, FailingProposal, ImportanceSampler, InMemory
from bsp_cli.inference.summary import Summary, summarise
from bsp_cli.inference.trajectories import Band, trajectories_of
from bsp_cli.inference.verdict import Convergence, Verdict
from bsp_cli.model.assessment import Assessment
from bsp_cli.model.posterior import History, history_of
from bsp_cli.model.random import distinct_seeds
from bsp_cli.model.sample import Sample, joined
from bsp_cli.model.settings import DEFAULT_COUNT, Importance, Sampling, Terms

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Fit:
    """An assessment, its weighted draws and its verdict, with what follows from them.

    One that was read back from files has no `sampled`, and may have a `stored_subsample`. With a `stored_summary`,
    its sample may be only a part. `mixing` is of Markov chains.
    """

    assessment: Assessment
    sample: Sample
    verdict: Verdict
    seed: int | None = None
    sampled: Sampled | None = None
    mixing: dict[str, Mixing] | None = None
    stored_subsample: Subsample | None = None
    stored_summary: Summary | None = None

    @cached_property
    def summary(self) -> Summary:
        return self.stored_summary or summarise(self.assessment, self.sample, self.mixing)

    @cached_property
    def subsample(self) -> Subsample:
        return self.stored_subsample or Subsample.of(self.sample)

    @cached_property
    def history(self) -> History:
        """Of each draw in the subsample."""
        return history_of(self.assessment, self.subsample.draws)

    @cached_property
    def trajectories(self) -> dict[str, Band]:
        return trajectories_of(self.assessment, self.sample, self.summary)


def _by_chains(assessment: Assessment, seeds: Seeds, options: SamplerOptions, terms: Terms, watcher: Watcher) -> Fit:
    with watcher.bar("Warming up", 1) as advance:
        chains = Chains(
            assessment, seeds.key, options.chains or CHAINS, thread_count(options.threads), advance, options.near
        )
    with watcher.stop_button() as stopped, watcher.bar("Sampling", 1) as advance:
        sample, mixing, missed = chains.run(options.draws, advance, stopped, options.brief)
    moments = RunningMoments(assessment, sample)
    convergence = Convergence.of(assessment, moments, missed.share, mixing)
    sampled = Sampled("mcmc", len(sample), stopped(), moments, shape_of(assessment, sample), convergence)
    return Fit(assessment, sample, sampled.verdict(assessment, terms), sampled=sampled, mixing=mixing)


def fit(
    assessment: Assessment,
    seeds: Seeds,
    sampling: Sampling | None = None,
    options: SamplerOptions | None = None,
    *,
    terms: Terms | None = None,
    watcher: Watcher | None = None,
    at_mode: AtMode | None = None,
) -> Fit:
    """By MCMC where the model needs it, and otherwise by importance sampling.

    An importance function that is failing gives way to an adaptive one, unless the options rule that out.
    """
    sampling, options = sampling or Sampling(), options or SamplerOptions()
    terms, watcher = terms or Terms(), watcher or Watcher()
    as_told = options.draws or options.as_original or options.importance(sampling) is Importance.ADAPTIVE
    with naming_bounds(terms):
        if assessment.needs_mcmc or options.chains:
            return _by_chains(assessment, seeds, options, terms, watcher)
        sampler, memory = ImportanceSampler(assessment, seeds, sampling, options, terms, watcher, at_mode), InMemory()
    try:
        sampled = sampler.run(memory, may_give_up=not as_told)
    except FailingProposal as why:
        log.warning(
            f"The importance function of {terms.file or 'this run'} is failing ({why}), so `sir --adapt` is used."
        )
    else:
        return Fit(assessment, joined(memory.batches), sampled.verdict(assessment, terms), sampled=sampled)
    return fit(assessment, seeds, sampling, replace(options, adapt=True), terms=terms, watcher=watcher)


@lru_cache(maxsize=1)
def _seeds_of(seed: int, count: int) -> Seeds:
    return Seeds(seed, distinct_seeds(seed, 0, count))


def refit(
    assessment: Assessment,
    seed: int,
    terms: Terms | None = None,
    watcher: Watcher | None = None,
    *,
    brief: bool = False,
    near: Sample | None = None,
) -> Fit:
    """One of many side by side, so on one thread, by a sampler that needs no tuning.

    Draws that are `near` are of use only if they hold every value of this model.
    """
    seeds = _seeds_of(seed, 1 if assessment.needs_mcmc else DEFAULT_COUNT)
    near = near if near and set(assessment.value_names) <= set(near.columns) else None
    return replace(
        fit(assessment, seeds, options=SamplerOptions(threads=1, brief=brief, near=near), terms=terms, watcher=watcher),
        seed=seed,
    )
