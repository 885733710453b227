import logging
import math
from dataclasses import dataclass

from bsp_cli.errors import InputError
from bsp_cli.files import limits
from bsp_cli.files.chain import Chain, State
from bsp_cli.files.fingerprints import FIT
from bsp_cli.files.hessian_files import read_covariance
from bsp_cli.files.records import Results, Verdict, exclusive
from bsp_cli.files.run import Run
from bsp_cli.files.seed_file import DEFAULT_COUNT
from bsp_cli.inference.adapt import adapted_proposal
from bsp_cli.inference.importance import Proposal, student_proposal
from bsp_cli.inference.mixture import MixtureDraws
from bsp_cli.inference.weights import shortfalls
from bsp_cli.model.posterior import Posterior
from bsp_cli.model.prior_draws import PriorDraws
from bsp_cli.model.sample import Array
from bsp_cli.model.settings import Importance
from bsp_cli.stages.mode import read_mode
from bsp_cli.stages.progress import Watcher
from bsp_cli.stages.sampling import (
    Drawn,
    SampleResult,
    cautions_of,
    draw_to_files,
    problems_of,
    refuse_process_error,
    seeds_for,
    share_done,
    thread_count,
)

log = logging.getLogger(__name__)

AS_ORIGINAL = (
    "As the original: draws are normal but are weighted by the t's density. This is not the true posterior, "
    "and is too narrow. Use it only to reproduce an old assessment."
)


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


def _student(run: Run, chain: Chain, mode: Array, as_original: bool) -> MixtureDraws:
    proposal = student_proposal(run.assessment, run.sampling, mode, read_covariance(run), as_original)
    if chain["hessian"].state is State.UNRECORDED:
        log.info(f"{run.outputs('cov').name} has no record, so it is taken for the original program's.")
    if proposal.mixture.df != run.sampling.df:
        log.info(
            f"{run.term('df')} is {run.sampling.df:g}, too small to draw from, so {proposal.mixture.df:g} is used."
        )
    return proposal


def _advice(run: Run, drawn: Drawn, importance: Importance, options: SirOptions) -> str:
    needed = math.ceil(1.5 * drawn.tried / max(share_done(drawn.tally.weights), 1e-12) / 1e5) * 100_000
    ways = []
    if drawn.interrupted or options.draws:
        ways.append("let it run until it stops by itself" + (" (leave out --draws)" if options.draws else ""))
    if importance is not Importance.ADAPTIVE:
        ways.append(f"use {run.command('sir --adapt')}, which fits its own importance function")
    if importance is Importance.STUDENT:
        ways.append(f"change {run.term('expansion')}, or keep the correlations ({run.term('correlations')})")
    if importance is Importance.PRIORS:
        ways.append(f"narrow the bounds of flat priors, or use the t ({run.term('t importance')})")
    if DEFAULT_COUNT < needed <= limits.SEEDS or (needed <= DEFAULT_COUNT and not (drawn.interrupted or options.draws)):
        ways.append(f"make more seeds with `bsp genran --count {needed}`")
    return "To converge: " + "; or ".join(ways or ["fix a parameter that the data say little about"]) + "."


def sir(run: Run, options: SirOptions, watcher: Watcher) -> SampleResult:
    refuse_process_error(run, "sir")
    assessment, importance = run.assessment, options.importance(run)
    as_original = options.as_original and importance is Importance.STUDENT
    if options.as_original and not as_original:
        log.info("--as-original changes nothing when drawing from the priors.")
    with exclusive(run), Results(run, "sample") as results:
        chain = Chain(run)
        upstream = {} if importance is Importance.ADAPTIVE else chain.require(*chain.needs("sample"))
        seeds, seed_details = seeds_for(run, options.draws)
        proposal: Proposal
        if importance is Importance.ADAPTIVE:
            with watcher.bar("Adapting", 1) as advance:
                proposal, mode = adapted_proposal(assessment, seeds[0], thread_count(options.threads), advance)
        else:
            mode = read_mode(run, chain)
            student = importance is Importance.STUDENT
            proposal = (
                _student(run, chain, mode, as_original)
                if student
                else PriorDraws(assessment.estimated, assessment.joint_prior)
            )
        df = proposal.mixture.df if isinstance(proposal, MixtureDraws) else 0.0
        drawn = draw_to_files(
            run,
            results,
            proposal,
            seeds,
            watcher,
            threads=options.threads,
            stop_early=not options.draws,
            df=df,
        )
        method = "sir --as-original" if as_original else "sir --adapt" if importance is Importance.ADAPTIVE else "sir"
        cautions = [AS_ORIGINAL] * as_original + cautions_of(run, drawn.tally)
        problems = problems_of(run, drawn.tally)
        verdict = Verdict(
            method,
            drawn.tried,
            problems,
            cautions,
            _advice(run, drawn, importance, options) if shortfalls(drawn.tally.weights) else "",
        )
        parts = (*FIT, "cutoff") if options.adapt else (*FIT, "cutoff", "sampling")
        files = results.finish(method, parts, upstream, verdict=verdict, **seed_details)
    if drawn.interrupted:
        log.warning(f"Stopped by Ctrl-C. The {drawn.tried:,} draws so far are kept.")
    at_mode = Posterior(assessment).objective(mode[:, None])[0], -proposal.log_density(mode[:, None])[0]
    return SampleResult(drawn, verdict, files, at_mode)
