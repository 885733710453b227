import logging
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, partial

from bsp_cli.errors import InputError
from bsp_cli.files import limits
from bsp_cli.files.chain import Freshness, Staleness
from bsp_cli.files.fingerprints import FIT
from bsp_cli.files.hessian_files import read_covariance
from bsp_cli.files.records import Results, exclusive
from bsp_cli.files.run import Run
from bsp_cli.files.seed_file import DEFAULT_COUNT
from bsp_cli.inference.covering import Coverage, covering_proposal
from bsp_cli.inference.importance import BATCH, Proposal, student_proposal
from bsp_cli.inference.mixture import MixtureDraws
from bsp_cli.inference.search import IndependentSearch
from bsp_cli.inference.verdict import Convergence
from bsp_cli.inference.weights import FEWEST_SAVED, Spread, failed_checks
from bsp_cli.model.posterior import Posterior
from bsp_cli.model.prior_draws import PriorDraws
from bsp_cli.model.sample import Array
from bsp_cli.model.settings import Importance
from bsp_cli.stages.cautions import warnings_of
from bsp_cli.stages.mode import read_mode
from bsp_cli.stages.progress import Watcher
from bsp_cli.stages.sampling import (
    Drawn,
    SampleResult,
    draw_to_files,
    refuse_process_error,
    seeds_for,
    share_done,
    thread_count,
    verdict_of,
)

log = logging.getLogger(__name__)

AS_ORIGINAL = (
    "As the original: draws are normal but are weighted by the t's density. This is not the true posterior, "
    "and is too narrow. Use it only to reproduce an old assessment."
)
_FIRST_LOOK = 4 * BATCH
_HOPEFUL = 1.5  # A run may do this much better than it has so far.


@dataclass(frozen=True)
class SirOptions:
    draws: int | None = None
    as_original: bool = False
    adapt: bool = False
    threads: int | None = None

    def importance(self, run: Run) -> Importance:
        importance = Importance.ADAPTIVE if self.adapt else run.sampling.importance
        if self.as_original and importance is Importance.ADAPTIVE:
            raise InputError("--as-original needs the original's t importance function, not an adaptive one. Drop one.")
        return importance


def _student(run: Run, staleness: Staleness, mode: Array, as_original: bool) -> MixtureDraws:
    proposal = student_proposal(run.assessment, run.sampling, mode, read_covariance(run), as_original)
    if staleness["hessian"].state is Freshness.UNRECORDED:
        log.info(f"{run.outputs('cov').name} has no record, so it is taken for the original program's.")
    if proposal.mixture.df != run.sampling.df:
        log.info(
            f"{run.term('df')} is {run.sampling.df:g}, too small to draw from, so {proposal.mixture.df:g} is used."
        )
    return proposal


def _advice(run: Run, drawn: Drawn, importance: Importance, options: SirOptions) -> str:
    needed = math.ceil(1.5 * drawn.tried / max(share_done(drawn.moments.weights), 1e-12) / 1e5) * 100_000
    ways = []
    if drawn.interrupted or options.draws:
        ways.append("let it run until it stops by itself" + (" (leave out --draws)" if options.draws else ""))
    if importance is not Importance.ADAPTIVE:
        ways.append(f"use {run.command('sir --adapt')}, which fits its own importance function")
    if importance is Importance.STUDENT:
        ways.append(f"change {run.term('expansion')}, or keep the correlations ({run.term('correlations')})")
    if importance is Importance.PRIORS:
        ways.append(f"narrow the bounds of flat priors, or use the t ({run.term('t importance')})")
    ran_out = needed <= DEFAULT_COUNT and not (drawn.interrupted or options.draws)
    if failed_checks(drawn.moments.weights) and (ran_out or DEFAULT_COUNT < needed <= limits.SEEDS):
        ways.append(f"make more seeds with `bsp genran --count {needed}`")
    return "To converge: " + "; or ".join(ways or ["fix a parameter that the data say little about"]) + "."


class _Failing(Exception):
    """The file's importance function will not converge on the seeds that there are. It says why."""


def _giving_up(coverage: Coverage, seeds: int) -> Callable[[Spread, int], bool]:
    """The stopping rule, for a run that has a better way to turn to."""

    def until(weights: Spread, tried: int) -> bool:
        if coverage.is_enough(weights, tried):
            return True
        if missed := coverage.missed(weights, tried):
            raise _Failing(f"it misses {missed:.1%} of the posterior")
        if tried == seeds or (tried >= _FIRST_LOOK and _HOPEFUL * share_done(weights) < tried / seeds):
            effective = int(weights.effective_size) if weights.count else 0
            raise _Failing(f"{tried:,} draws gave an effective sample size of {effective:,}")
        return False

    return until


def _proposal(
    run: Run, options: SirOptions, staleness: Staleness, seed: float, watcher: Watcher
) -> tuple[Proposal, Array, Coverage]:
    """Also returns the mode, and the judge of the sample."""
    assessment, importance, threads = run.assessment, options.importance(run), thread_count(options.threads)
    search = cache(partial(IndependentSearch, assessment, seed, threads))
    proposal: Proposal
    if importance is Importance.ADAPTIVE:
        with watcher.bar("Adapting", 1) as advance:
            proposal, mode = covering_proposal(assessment, seed, threads, search(), advance)
    elif importance is Importance.STUDENT:
        proposal = _student(run, staleness, mode := read_mode(run, staleness), options.as_original)
    else:
        mode, proposal = read_mode(run, staleness), PriorDraws(assessment.estimated, assessment.joint_prior)
    return proposal, mode, Coverage(assessment, proposal, search)


def _sampled(run: Run, options: SirOptions, watcher: Watcher, may_give_up: bool) -> SampleResult:
    assessment, importance = run.assessment, options.importance(run)
    as_original = options.as_original and importance is Importance.STUDENT
    if options.as_original and not as_original:
        log.info("--as-original changes nothing when drawing from the priors.")
    with exclusive(run), Results(run, "sample") as results:
        staleness = Staleness(run)
        upstream = {} if importance is Importance.ADAPTIVE else staleness.require(*staleness.needs("sample"))
        seeds, seed_details = seeds_for(run, options.draws)
        proposal, mode, coverage = _proposal(run, options, staleness, seeds[0], watcher)
        rule = _giving_up(coverage, len(seeds)) if may_give_up and len(seeds) > FEWEST_SAVED else coverage.is_enough
        df = proposal.mixture.df if isinstance(proposal, MixtureDraws) else 0.0
        until = None if options.draws else rule
        drawn = draw_to_files(run, results, proposal, seeds, watcher, threads=options.threads, until=until, df=df)
        method = "sir --as-original" if as_original else "sir --adapt" if importance is Importance.ADAPTIVE else "sir"
        warnings = ([AS_ORIGINAL] if as_original else []) + warnings_of(run, drawn.moments, drawn.shape)
        convergence = Convergence.of(assessment, drawn.moments, coverage.missed(drawn.moments.weights, drawn.tried))
        advice = _advice(run, drawn, importance, options)
        verdict = verdict_of(run, method, drawn.tried, convergence, warnings, advice)
        parts = (*FIT, "cutoff") if options.adapt else (*FIT, "cutoff", "sampling")
        files = results.finish(method, parts, upstream, verdict=verdict, **seed_details)
    if drawn.interrupted:
        log.warning(f"Stopped by Ctrl-C. The {drawn.tried:,} draws so far are kept.")
    at_mode = Posterior(assessment).objective(mode[:, None])[0], -proposal.log_density(mode[:, None])[0]
    return SampleResult(drawn, verdict, files, at_mode)


def sir(run: Run, options: SirOptions, watcher: Watcher, may_adapt: bool = False) -> SampleResult:
    """With `may_adapt`, a failing importance function gives way to an adaptive one, unless the options rule it out."""
    refuse_process_error(run, "sir")
    as_told = options.draws or options.as_original or options.importance(run) is Importance.ADAPTIVE
    try:
        return _sampled(run, options, watcher, may_adapt and not as_told)
    except _Failing as why:
        log.warning(f"The importance function of {run.sources[0].name} is failing ({why}), so `sir --adapt` is used.")
    return _sampled(run, replace(options, adapt=True), watcher, False)
