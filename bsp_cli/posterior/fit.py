"""From an assessment to its posterior, in memory. `run`, `diagnose`, `sweep` and the Python interface all come here."""

import logging
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

from bsp_cli.errors import InputError
from bsp_cli.inference.autocorrelation import Mixing
from bsp_cli.inference.importance import thread_count
from bsp_cli.inference.marginals import Marginal
from bsp_cli.inference.mcmc import CHAINS, OUT_OF_WORK, Chains
from bsp_cli.inference.moments import RunningMoments
from bsp_cli.inference.optima import naming_bounds
from bsp_cli.inference.paths import MOST_PATHS, Neighbour, Pilot
from bsp_cli.inference.progress import Watcher
from bsp_cli.inference.resample import Subsample
from bsp_cli.inference.verdict import Convergence, Verdict
from bsp_cli.inference.weights import LARGEST_PARETO_K
from bsp_cli.model.assessment import Assessment
from bsp_cli.model.history import FittedHistory
from bsp_cli.model.presets import PRESETS
from bsp_cli.model.quantities import main_quantities
from bsp_cli.model.random import distinct_seeds
from bsp_cli.model.sample import Sample, joined
from bsp_cli.model.settings import DEFAULT_COUNT, DEFAULT_SEED, Importance, Sampling, Terms
from bsp_cli.model.spict.assessment import SpictAssessment
from bsp_cli.posterior.answers import shape_of
from bsp_cli.posterior.calibration import calibrated
from bsp_cli.posterior.family import model_of
from bsp_cli.posterior.paths import PathSampler
from bsp_cli.posterior.prior_status import PriorStatus, is_proper, without_indices
from bsp_cli.posterior.sampling import Sampled, SamplerOptions, Seeds
from bsp_cli.posterior.sir import AtMode, FailingProposal, ImportanceSampler, InMemory
from bsp_cli.posterior.status_spread import StatusSpread
from bsp_cli.posterior.summary import Summary, chances_of, marginals_of, summarise
from bsp_cli.posterior.trajectories import Band, trajectories_of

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
    def headline(self) -> dict[str, Marginal]:
        """The summary's marginals of the main quantities, which are all that a study needs."""
        names = main_quantities(self.assessment)
        if self.sampled:
            return marginals_of(self.sample, names, self.mixing)
        return {name: marginal for name, marginal in self.summary.marginals.items() if name in names}

    @cached_property
    def chances(self) -> dict[str, float]:
        return self.stored_summary.status if self.stored_summary else chances_of(self.sample)

    @cached_property
    def subsample(self) -> Subsample:
        return self.stored_subsample or Subsample.of(self.sample)

    @cached_property
    def history(self) -> FittedHistory:
        """Of each draw in the subsample."""
        return model_of(self.assessment).history(self.subsample.draws)

    @cached_property
    def trajectories(self) -> dict[str, Band]:
        return trajectories_of(self.assessment, self.sample, self.summary)

    @property
    def status(self) -> StatusSpread:
        return StatusSpread.of_marginals(self.assessment, self.headline, self.chances)

    @property
    def calibrated(self) -> StatusSpread | None:
        """Where a full assessment would probably put the status. Only a preset has been measured against those."""
        return calibrated(PRESETS[name], self.status) if (name := self.assessment.preset) else None

    @cached_property
    def prior_status(self) -> PriorStatus | None:
        """None where it cannot be worked out."""
        if isinstance(self.assessment, SpictAssessment):  # Its F is free, so the catches alone imply no status.
            return None
        if not self.assessment.indices:
            return PriorStatus.of(self.assessment, self.subsample.draws)._replace(spread=self.status)
        return prior_status_of(without_indices(self.assessment))

    @property
    def is_moved_by_indices(self) -> bool | None:
        """None where that is not known."""
        return self.prior_status.is_moved_to(self.status) if self.prior_status and self.verdict.converged else None


def _by_chains(
    assessment: Assessment,
    seeds: Seeds,
    options: SamplerOptions,
    terms: Terms,
    watcher: Watcher,
    pilot: Pilot | None = None,
) -> Fit:
    target, threads = model_of(assessment).target, thread_count(options.threads)
    with watcher.bar("Warming up", 1) as advance:
        chains = Chains(target, seeds.key, options.chains or CHAINS, threads, advance, pilot)
    with watcher.stop_button() as stopped, watcher.bar("Sampling", 1) as advance:
        sample, mixing, missed = chains.run(options.draws, advance, stopped, options.brief)
    moments = RunningMoments(assessment, sample)
    convergence = Convergence.of(assessment, moments, missed.share, mixing)
    if convergence.is_the_samplers_fault and not stopped():
        causes = OUT_OF_WORK * chains.is_out_of_work, target.hindrance(chains.search, sample)
        convergence = replace(convergence, causes=list(filter(None, causes)))
    sampled = Sampled("mcmc", len(sample), stopped(), moments, shape_of(assessment, sample), convergence)
    return Fit(assessment, sample, sampled.verdict(assessment, terms), sampled=sampled, mixing=mixing)


def _of_paths(assessment: Assessment, seeds: Seeds, options: SamplerOptions, terms: Terms, watcher: Watcher) -> Fit:
    sampler = PathSampler(assessment, seeds, options, terms, watcher)
    if options.weighted and (pilot := sampler.pilot).needed:
        sampled = sampler.run(memory := InMemory())
        is_even = (sampled.moments.pareto_k or 0) <= LARGEST_PARETO_K
        if sampled.interrupted or (is_even and not sampled.convergence.is_the_samplers_fault):
            return Fit(assessment, joined(memory.batches), sampled.verdict(assessment, terms), sampled=sampled)
        sampler.pilot = pilot._replace(needed=None)
    return _by_chains(assessment, seeds, options, terms, watcher, sampler.pilot)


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
    """By importance sampling, or by Markov chains where the options or the weights of its paths call for them.

    An importance function that is failing gives way to an adaptive one, unless the options rule that out.
    """
    sampling, options = sampling or Sampling(), options or SamplerOptions()
    terms, watcher = terms or Terms(), watcher or Watcher()
    as_told = options.draws or options.as_original or options.importance(sampling) is Importance.ADAPTIVE
    with naming_bounds(terms):
        if assessment.needs_mcmc:
            return _of_paths(assessment, seeds, options, terms, watcher)
        if options.chains:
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


@lru_cache(maxsize=2)
def _seeds_of(seed: int, count: int) -> Seeds:
    return Seeds(seed, distinct_seeds(seed, 0, count))


def refit(
    assessment: Assessment,
    seed: int,
    terms: Terms | None = None,
    watcher: Watcher | None = None,
    *,
    brief: bool = False,
    near: Neighbour | None = None,
) -> Fit:
    """One of many side by side, so on one thread, by a sampler that needs no tuning.

    A posterior that is `near` is of use only if it holds every value of this model.
    """
    seeds = _seeds_of(seed, MOST_PATHS if assessment.needs_mcmc else DEFAULT_COUNT)
    near = near if near and set(assessment.value_names) <= set(near.draws.columns) else None
    options = SamplerOptions(threads=1, weighted=True, brief=brief, near=near)
    return replace(fit(assessment, seeds, options=options, terms=terms, watcher=watcher), seed=seed)


@lru_cache(maxsize=1)
def prior_status_of(model: Assessment) -> PriorStatus | None:
    """Of a model with no index. It is fitted only where the catches leave too few draws of its priors."""
    if not is_proper(model):
        return None
    if sample := model_of(model).prior_sample():
        return PriorStatus.of(model, sample)
    try:
        found = refit(model, DEFAULT_SEED, brief=True)
    except InputError:
        return None
    return PriorStatus.of(model, found.sample) if found.verdict.converged else None
