import logging
from dataclasses import dataclass

from bsp_cli.errors import InputError
from bsp_cli.files import limits
from bsp_cli.files.fingerprints import FIT
from bsp_cli.files.mcmc_files import chain_files
from bsp_cli.files.records import Results, Verdict, exclusive
from bsp_cli.files.run import Run
from bsp_cli.files.sample_files import SampleWriter, encoded
from bsp_cli.inference.answers import shape_of
from bsp_cli.inference.mcmc import CHAINS, Chains
from bsp_cli.inference.summary import ChainChecks, Summary, summarise
from bsp_cli.inference.verdict import Convergence
from bsp_cli.stages.cautions import warnings_of
from bsp_cli.stages.progress import Watcher
from bsp_cli.stages.sampling import seeds_for, thread_count, verdict_of

log = logging.getLogger(__name__)

FEWEST_DRAWS = 20  # Any fewer have no halves and tenths to compare.


@dataclass(frozen=True)
class McmcResult:
    summary: Summary
    checks: ChainChecks
    verdict: Verdict
    files: list[str]


def _advice(run: Run, cut_short: bool) -> str:
    if cut_short:
        return "To converge: let it run until it stops by itself (leave out --draws)."
    ways = [
        "narrow a very vague prior, above all of K, q or an error",
        "fix a parameter that the data say little about",
        "run longer chains (--draws)",
        *([] if run.assessment.has_process_error else [f"use {run.command('sir --adapt')}"]),
    ]
    return f"To converge: {'; or '.join(ways)}."


def mcmc(run: Run, watcher: Watcher, threads: int | None, draws: int | None, chains: int = CHAINS) -> McmcResult:
    most = limits.CHAIN_DRAWS // chains
    if draws and not FEWEST_DRAWS <= draws <= most:
        raise InputError(f"--draws {draws}: with {chains} chains, ask for {FEWEST_DRAWS} to {most:,} draws in each.")
    with exclusive(run), Results(run, "sample") as results:
        seeds, seed_details = seeds_for(run, 1)
        with watcher.bar("Warming up", 1) as advance:
            sampler = Chains(run.assessment, seeds[0], chains, thread_count(threads), advance)
        with watcher.stop_button() as stopped, watcher.bar("Sampling", 1) as advance:
            sample, mixing, missed = sampler.run(draws, advance, stopped)
        summary = summarise(run.assessment, sample, mixing)
        with SampleWriter(run, results, 0.0) as writer:
            writer.add(sample.seeds, sample, encoded(sample))
        for kind, data in chain_files(run, sample, summary).items():
            results.write(run.outputs(kind), data)
        assert summary.chains
        convergence = Convergence.of(run.assessment, summary.moments, missed.share, mixing)
        warnings = warnings_of(run, summary.moments, shape_of(run.assessment, sample))
        verdict = verdict_of(run, "mcmc", len(sample), convergence, warnings, _advice(run, bool(draws) or stopped()))
        files = results.finish("mcmc", (*FIT, "cutoff"), {}, verdict=verdict, **seed_details)
    if stopped():
        log.warning(f"Stopped by Ctrl-C. The {len(sample):,} draws so far are kept.")
    return McmcResult(summary, summary.chains, verdict, files)
