from dataclasses import replace

from bsp_cli.errors import InputError
from bsp_cli.formats import limits
from bsp_cli.formats.fingerprints import FIT
from bsp_cli.inference.mcmc import CHAINS
from bsp_cli.inference.progress import Watcher
from bsp_cli.posterior.fit import Fit, fit
from bsp_cli.posterior.sampling import SamplerOptions, Seeds
from bsp_cli.present.files.chains import chain_files
from bsp_cli.stages.sampling import advised, sample_writer, say_if_interrupted
from bsp_cli.workspace.folder import StoredRun
from bsp_cli.workspace.outdated import after_sample
from bsp_cli.workspace.records import exclusive
from bsp_cli.workspace.results import Results
from bsp_cli.workspace.seeds import seeds_for

FEWEST_DRAWS = 20  # Any fewer have no halves and tenths to compare.


def _advice(run: StoredRun, cut_short: bool) -> str:
    if cut_short:
        return "To converge: let it run until it stops by itself (leave out --draws)."
    ways = [
        "narrow a very vague prior, above all of K, q or an error",
        "fix a parameter that the data say little about",
        "run longer chains (--draws)",
        *([] if run.assessment.needs_mcmc else [f"use {run.command('sir --adapt')}"]),
    ]
    return f"To converge: {'; or '.join(ways)}."


def mcmc(run: StoredRun, options: SamplerOptions, watcher: Watcher, alone: bool = True) -> tuple[Fit, list[str]]:
    """Also returns the names of the files that it wrote. Unless it is run `alone`, older results are the caller's."""
    chains, draws = options.chains or CHAINS, options.draws
    most = limits.CHAIN_DRAWS // chains
    if draws and not FEWEST_DRAWS <= draws <= most:
        raise InputError(f"--draws {draws}: with {chains} chains, ask for {FEWEST_DRAWS} to {most:,} draws in each.")
    with exclusive(run), Results(run, "sample") as results:
        seeds, seed_details = seeds_for(run.folder, 1)
        options = replace(options, chains=chains)
        found = fit(run.assessment, Seeds.of(seeds), options=options, terms=run.terms, watcher=watcher)
        sample, sampled = found.sample, found.sampled
        assert sampled
        verdict = advised(found.verdict, sampled, _advice(run, bool(draws) or sampled.interrupted))
        found = replace(found, verdict=verdict, seed=seed_details["seed"])
        with sample_writer(run, results) as writer:
            writer.add(sample.seeds, sample, writer.prepared(sample))
        for kind, data in chain_files(run, sample, found.summary).items():
            results.write(run.outputs(kind), data)
        files = results.finish("mcmc", (*FIT, "cutoff"), {}, verdict=verdict, **seed_details)
        if alone:
            after_sample(run)
    say_if_interrupted(sampled)
    return found, files
