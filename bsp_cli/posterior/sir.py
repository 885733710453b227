"""Importance sampling, the first half of sampling/importance resampling (Rubin 1987; McAllister and Ianelli 1997).

Each draw of a proposal is weighted by the posterior's density over the proposal's.
"""

import logging
from collections.abc import Callable
from functools import cache, partial
from typing import Any, NamedTuple, Protocol

from bsp_cli.errors import InputError
from bsp_cli.inference.covering import Coverage, covering_proposal
from bsp_cli.inference.importance import (
    BATCH,
    ParameterDraws,
    Proposal,
    batches,
    in_order,
    student_proposal,
    thread_count,
)
from bsp_cli.inference.mixture import MixtureDraws
from bsp_cli.inference.moments import RunningMoments
from bsp_cli.inference.progress import Watcher
from bsp_cli.inference.search import IndependentSearch
from bsp_cli.inference.target import ImportanceFunction
from bsp_cli.inference.verdict import Convergence
from bsp_cli.inference.weights import FEWEST_SAVED, WeightStatistics, share_done
from bsp_cli.model.assessment import Assessment
from bsp_cli.model.prior_draws import PriorDraws
from bsp_cli.model.sample import Array, Sample, joined
from bsp_cli.model.settings import Importance, Sampling, Terms
from bsp_cli.posterior.answers import Shape, shape_of, thinned
from bsp_cli.posterior.family import model_of
from bsp_cli.posterior.sampling import Sampled, SamplerOptions, Seeds

_FIRST_LOOK = 4 * BATCH
_HOPEFUL = 1.5  # A run may do this much better than it has so far.
log = logging.getLogger(__name__)
_KEPT_OF_BATCH, _KEPT_BATCHES = 2048, 16  # For the shape of the posterior.


class FailingProposal(Exception):
    """The file's importance function will not converge on the seeds that there are. It says why."""


def _giving_up(coverage: Coverage, seeds: int) -> Callable[[WeightStatistics, int], bool]:
    """The stopping rule, for a run that has a better way to turn to."""

    def until(weights: WeightStatistics, tried: int) -> bool:
        if coverage.is_enough(weights, tried):
            return True
        if missed := coverage.missed(weights, tried):
            raise FailingProposal(f"it misses {missed:.1%} of the posterior")
        if tried == seeds or (tried >= _FIRST_LOOK and _HOPEFUL * share_done(weights) < tried / seeds):
            effective = int(weights.effective_size) if weights.count else 0
            raise FailingProposal(f"{tried:,} draws gave an effective sample size of {effective:,}")
        return False

    return until


class Backend(Protocol):
    """Where the batches go. Any thread may call `prepared`, and `add` then takes its result, in order."""

    def prepared(self, sample: Sample) -> Any: ...

    def add(self, seeds: Array, sample: Sample, prepared: Any) -> None: ...


class InMemory:
    def __init__(self) -> None:
        self.batches: list[Sample] = []

    def prepared(self, sample: Sample) -> None:
        pass

    def add(self, seeds: Array, sample: Sample, prepared: None) -> None:
        self.batches.append(sample)


class Drawn(NamedTuple):
    tried: int
    interrupted: bool
    moments: RunningMoments
    shape: Shape


def draw_in_batches(
    assessment: Assessment,
    function: ImportanceFunction,
    seeds: Array,
    backend: Backend,
    *,
    terms: Terms,
    threads: int,
    watcher: Watcher,
    until: Callable[[WeightStatistics, int], bool] | None = None,
    stoppable: bool = True,
    on_batch: Callable[[Sample], None] = lambda sample: None,
) -> Drawn:
    """`until` takes the weights so far and the number tried. Without it, every seed is used."""

    def work(some: Array) -> tuple[Array, Sample, RunningMoments, Sample, Any]:
        sample = function.weighted_draws(some)
        few = thinned(sample, _KEPT_OF_BATCH, in_order_of_k=False)
        return some, sample, RunningMoments(assessment, sample), few, backend.prepared(sample)

    total, kept, tried = RunningMoments.empty(assessment), list[Sample](), 0
    work(seeds[:2])  # Compiles, while Ctrl-C still means "give up".
    with (watcher if stoppable else Watcher()).stop_button() as stopped, watcher.bar("Sampling", len(seeds)) as advance:
        for some, sample, moments, few, prepared in in_order(work, batches(seeds), threads):
            backend.add(some, sample, prepared)
            total.absorb(moments, len(seeds))
            kept = [*kept, few] if len(kept) < _KEPT_BATCHES else [thinned(joined(kept), 4 * _KEPT_OF_BATCH), few]
            on_batch(sample)
            tried += len(some)
            advance(max(tried, len(seeds) * share_done(total.weights)) if until else tried)
            if stopped() or (until and until(total.weights, tried)):
                break
    if not total.weights.count:
        if stopped():
            raise KeyboardInterrupt
        other_way = f", or try {terms.command('sir --adapt')}" if terms.file else ""
        raise InputError(
            f"All {tried:,} draws were discarded: they were out of bounds, crashed the stock, or had an "
            f"objective above {terms('largest objective')}. Check those settings{other_way}."
        )
    return Drawn(tried, stopped() and tried < len(seeds), total, shape_of(assessment, joined(kept)))


class AtMode(NamedTuple):
    """What earlier stages found. Only a t proposal needs the `covariance`."""

    mode: Array
    covariance: Array | None = None


class ImportanceSampler:
    """With the proposal that the settings ask for. What that needs of the mode is worked out, unless it is given."""

    def __init__(
        self,
        assessment: Assessment,
        seeds: Seeds,
        sampling: Sampling,
        options: SamplerOptions,
        terms: Terms,
        watcher: Watcher,
        at_mode: AtMode | None,
    ) -> None:
        self._assessment, self._seeds, self._options, self._terms = assessment, seeds.draws, options, terms
        self._watcher, self._threads = watcher, thread_count(options.threads)
        model = self._model = model_of(assessment)
        importance, search = (
            options.importance(sampling),
            cache(partial(IndependentSearch, model.target, seeds.key, self._threads)),
        )
        self.proposal: Proposal
        if importance is Importance.ADAPTIVE:
            with watcher.bar("Adapting", 1) as advance:
                self.proposal = covering_proposal(model.target, seeds.key, self._threads, search(), advance)
            self._method, self.mode = "sir --adapt", model.mode().optima[0].free
        else:
            self.mode, covariance = at_mode or AtMode(model.mode().optima[0].free)
            self.proposal = self._student(sampling, covariance) if importance is Importance.STUDENT else self._priors()
            self._method = "sir --as-original" if options.as_original and importance is Importance.STUDENT else "sir"
        self.df = self.proposal.mixture.df if isinstance(self.proposal, MixtureDraws) else 0.0
        self._function = ParameterDraws(model.target, self.proposal)
        self._coverage = Coverage(self._function, search)

    def _student(self, sampling: Sampling, covariance: Array | None) -> Proposal:
        covariance = self._model.covariance_at(self.mode) if covariance is None else covariance
        proposal = student_proposal(self._assessment, sampling, self.mode, covariance, self._options.as_original)
        if (df := proposal.mixture.df) != sampling.df:
            log.info(f"{self._terms('df')} is {sampling.df:g}, too small to draw from, so {df:g} is used.")
        return proposal

    def _priors(self) -> Proposal:
        if self._options.as_original:
            log.info("--as-original changes nothing when drawing from the priors.")
        return PriorDraws(self._assessment.estimated, self._assessment.joint_prior)

    def run(self, backend: Backend, may_give_up: bool = False) -> Sampled:
        """With `may_give_up`, a proposal that is failing raises FailingProposal."""
        model, seeds, coverage = self._assessment, self._seeds, self._coverage
        rule = _giving_up(coverage, len(seeds)) if may_give_up and len(seeds) > FEWEST_SAVED else coverage.is_enough
        drawn = draw_in_batches(
            model,
            self._function,
            seeds,
            backend,
            terms=self._terms,
            threads=self._threads,
            watcher=self._watcher,
            until=None if self._options.draws else rule,
        )
        convergence = Convergence.of(model, drawn.moments, coverage.missed(drawn.moments.weights, drawn.tried))
        return Sampled(self._method, *drawn, convergence, self.df)
