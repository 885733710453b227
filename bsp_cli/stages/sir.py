import logging
import math
from dataclasses import replace
from typing import Any

from bsp_cli.annual.objective import Posterior
from bsp_cli.formats import limits
from bsp_cli.formats.fingerprints import FIT
from bsp_cli.formats.legacy.hessian_files import read_covariance
from bsp_cli.inference.importance import thread_count
from bsp_cli.inference.optima import naming_bounds
from bsp_cli.inference.progress import Watcher
from bsp_cli.inference.verdict import Verdict
from bsp_cli.inference.weights import failed_checks, share_done
from bsp_cli.model.settings import DEFAULT_COUNT, Importance
from bsp_cli.posterior.fit import Fit, fit
from bsp_cli.posterior.paths import PathSampler
from bsp_cli.posterior.sampling import Sampled, SamplerOptions, Seeds
from bsp_cli.posterior.sir import AtMode, ImportanceSampler
from bsp_cli.stages.mode import read_mode
from bsp_cli.stages.sampling import SampleResult, advised, refuse_as_original, sample_writer, say_if_interrupted
from bsp_cli.workspace.folder import StoredRun
from bsp_cli.workspace.outdated import after_sample
from bsp_cli.workspace.records import Upstream, exclusive
from bsp_cli.workspace.results import Results
from bsp_cli.workspace.seeds import seeds_for
from bsp_cli.workspace.staleness import Freshness, Staleness

log = logging.getLogger(__name__)


def _advice(run: StoredRun, sampled: Sampled, options: SamplerOptions) -> str:
    importance = options.importance(run.sampling)
    needed = math.ceil(1.5 * sampled.tried / max(share_done(sampled.moments.weights), 1e-12) / 1e5) * 100_000
    ways = []
    if sampled.interrupted or options.draws:
        ways.append("let it run until it stops by itself" + (" (leave out --draws)" if options.draws else ""))
    if importance is not Importance.ADAPTIVE:
        ways.append(f"use {run.command('sir --adapt')}, which fits its own importance function")
    if importance is Importance.STUDENT:
        ways.append(f"change {run.terms('expansion')}, or keep the correlations ({run.terms('correlations')})")
    if importance is Importance.PRIORS:
        ways.append(f"narrow the bounds of flat priors, or use the t ({run.terms('t importance')})")
    ran_out = needed <= DEFAULT_COUNT and not (sampled.interrupted or options.draws)
    if failed_checks(sampled.moments.weights) and (ran_out or DEFAULT_COUNT < needed <= limits.SEEDS):
        ways.append(f"make more seeds with `bsp genran --count {needed}`")
    return "To converge: " + "; or ".join(ways or ["fix a parameter that the data say little about"]) + "."


def _upstream(run: StoredRun, staleness: Staleness, options: SamplerOptions) -> Upstream:
    adaptive = options.importance(run.sampling) is Importance.ADAPTIVE
    return {} if adaptive else staleness.require(*staleness.needs("sample"))


def _stored_mode(run: StoredRun, staleness: Staleness, upstream: Upstream) -> AtMode | None:
    if "mode" not in upstream:
        return None
    mode = read_mode(run, staleness)
    if "hessian" not in upstream:
        return AtMode(mode)
    covariance = read_covariance(run.outputs("cov"), run)
    if staleness["hessian"].state is Freshness.UNRECORDED:
        log.info(f"{run.outputs('cov').name} has no record, so it is taken for the original program's.")
    return AtMode(mode, covariance)


def _finish(
    results: Results, verdict: Verdict, options: SamplerOptions, upstream: Upstream, **details: Any
) -> list[str]:
    parts = (*FIT, "cutoff") if options.adapt else (*FIT, "cutoff", "sampling")
    return results.finish(verdict.method, parts, upstream, verdict=verdict, **details)


def _sir_of_paths(run: StoredRun, options: SamplerOptions, watcher: Watcher) -> SampleResult:
    refuse_as_original(run, options)
    with exclusive(run), Results(run, "sample") as results, naming_bounds(run.terms):
        seeds, seed_details = seeds_for(run.folder, options.draws)
        sampler = PathSampler(run.assessment, Seeds.of(seeds), options, run.terms, watcher)
        with sample_writer(run, results) as writer:
            sampled = sampler.run(writer)
        ways = ["let it run until it stops by itself (leave out --draws)"] * bool(options.draws or sampled.interrupted)
        ways.append(f"use {run.command('mcmc')}, whose chains can do without even weights")
        verdict = advised(sampled.verdict(run.assessment, run.terms), sampled, f"To converge: {'; or '.join(ways)}.")
        files = results.finish(verdict.method, (*FIT, "cutoff"), {}, verdict=verdict, **seed_details)
        after_sample(run)
    say_if_interrupted(sampled)
    return SampleResult(sampled, verdict, files, writer.heaviest_draw)


def sir(run: StoredRun, options: SamplerOptions, watcher: Watcher) -> SampleResult:
    """It does as it is told, and writes the draws as they come, so that any number of them fits in memory."""
    if run.assessment.needs_mcmc:
        return _sir_of_paths(run, options, watcher)
    with exclusive(run), Results(run, "sample") as results, naming_bounds(run.terms):
        model, staleness = run.assessment, Staleness(run)
        upstream = _upstream(run, staleness, options)
        seeds, seed_details = seeds_for(run.folder, options.draws)
        at_mode = _stored_mode(run, staleness, upstream)
        sampler = ImportanceSampler(model, Seeds.of(seeds), run.sampling, options, run.terms, watcher, at_mode)
        with sample_writer(run, results, sampler.df) as writer:
            sampled = sampler.run(writer)
        verdict = advised(sampled.verdict(model, run.terms), sampled, _advice(run, sampled, options))
        files = _finish(results, verdict, options, upstream, **seed_details)
        after_sample(run)
    say_if_interrupted(sampled)
    mode = sampler.mode[:, None]
    costs = Posterior(model).objective(mode)[0], -sampler.proposal.log_density(mode)[0]
    return SampleResult(sampled, verdict, files, writer.heaviest_draw, costs)


def fit_and_save(run: StoredRun, options: SamplerOptions, watcher: Watcher, at_mode: AtMode) -> Fit:
    """For `run`, which goes on with the fit in memory. The files are those that `sir` would write."""
    with exclusive(run), Results(run, "sample") as results:
        seeds, seed_details = seeds_for(run.folder, options.draws)
        found = fit(
            run.assessment, Seeds.of(seeds), run.sampling, options, terms=run.terms, watcher=watcher, at_mode=at_mode
        )
        sampled = found.sampled
        assert sampled
        if sampled.method == "sir --adapt" and run.sampling.importance is not Importance.ADAPTIVE:
            options = replace(options, adapt=True)
        with sample_writer(run, results, sampled.df) as writer:
            writer.add_whole(seeds[: sampled.tried], found.sample, thread_count(options.threads))
        verdict = advised(found.verdict, sampled, _advice(run, sampled, options))
        _finish(results, verdict, options, _upstream(run, Staleness(run), options), **seed_details)
    say_if_interrupted(sampled)
    return replace(found, verdict=verdict, seed=seed_details["seed"])
