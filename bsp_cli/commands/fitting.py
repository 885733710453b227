"""The commands that go from a run file to decision tables."""

from collections.abc import Callable
from typing import Any

import click

from bsp_cli.commands.options import (
    SEED,
    draws_option,
    finish,
    inputs_argument,
    is_spict,
    sampler_options,
    target_options,
    threads_option,
    warn_of,
)
from bsp_cli.commands.terminal import Terminal
from bsp_cli.formats import limits
from bsp_cli.model.settings import DEFAULT_COUNT, DEFAULT_SEED, QuotaTarget
from bsp_cli.model.spict.proper import why_improper
from bsp_cli.workspace.folder import StoredRun, folder_at


@click.command("run")
@inputs_argument
@sampler_options
@target_options
@click.option("--report", is_flag=True, help="End by writing the report and its figures.")
def run_all(read: Callable[..., StoredRun], target: QuotaTarget | None, report: bool, **options: Any) -> None:
    """Run every stage in order, and sum up."""
    from bsp_cli.commands.description import opening

    run = read(with_notes=False)
    click.echo(opening(run))
    from bsp_cli.commands import results
    from bsp_cli.posterior.sampling import SamplerOptions
    from bsp_cli.stages.whole_run import whole_run

    if is_spict(run) and not _goes_on_after_laplace(run, report):
        return
    result = whole_run(run, SamplerOptions(**options), Terminal(), target, report)
    reported = f"\n\n{results.of_report(result.report.files)}" if result.report else ""
    finish(results.of_run(run, result) + reported, result.verdict)


def _goes_on_after_laplace(run: StoredRun, with_report: bool) -> bool:
    """SPiCT's own answer comes first. Returns whether there is a posterior to go on to."""
    from bsp_cli.commands.laplace import of_laplace
    from bsp_cli.commands.results import of_report
    from bsp_cli.stages.laplace import laplace
    from bsp_cli.stages.report import report

    result = laplace(run, Terminal())
    verdict, why_not = result.analysis.verdict, why_improper(result.analysis.fit.model)
    if why_not:
        reported = f"\n{of_report(report(run, Terminal()).files)}" if with_report else ""
        finish(of_laplace(result) + reported, verdict.with_warnings([f"That is the whole answer. {why_not}"]))
    else:
        click.echo(f"{of_laplace(result)}\n")
        warn_of([*(one for one in verdict.warnings if one not in run.warnings), *filter(None, [verdict.failure])])
    return not why_not


@click.command()
@click.argument("inputs", required=False, expose_value=False)
@click.option("--seed", type=SEED, default=DEFAULT_SEED, show_default=True, metavar="N", help="It fixes all the seeds.")
@click.option(
    "--count",
    type=click.IntRange(1, limits.SEEDS),
    default=DEFAULT_COUNT,
    show_default=True,
    metavar="N",
    help="How many to make.",
)
@click.pass_obj
def genran(directory: str, seed: int, count: int) -> None:
    """Make the seeds that all runs here share."""
    from bsp_cli.workspace.seeds import write_seeds

    click.echo(f"Wrote {count:,} seeds to {write_seeds(folder_at(directory), seed, count).name}, from seed {seed}.")


@click.command()
@inputs_argument
def mode(read: Callable[[], StoredRun]) -> None:
    """Find the posterior mode, from several starts.

    For the SPiCT family, give SPiCT's own answer: the Laplace estimates, their limits, and the ICES advice.
    """
    run = read()
    if is_spict(run):
        from bsp_cli.commands.laplace import of_laplace
        from bsp_cli.stages.laplace import laplace

        result = laplace(run, Terminal())
        finish(of_laplace(result), result.analysis.verdict)
        return
    from bsp_cli.commands import results
    from bsp_cli.stages.mode import mode

    click.echo(results.of_mode(run, mode(run, Terminal())))


@click.command()
@inputs_argument
def hessian(read: Callable[[], StoredRun]) -> None:
    """Work out the covariance at the mode."""
    run = read()
    from bsp_cli.commands import results
    from bsp_cli.stages.hessian import hessian

    click.echo(results.of_hessian(run, hessian(run)))


@click.command()
@inputs_argument
@sampler_options
def sir(read: Callable[[], StoredRun], **options: Any) -> None:
    """Sample the posterior by importance sampling.

    It stops by itself once the sample has converged. Ctrl-C stops it sooner, and keeps the draws so far.
    """
    run = read()
    from bsp_cli.commands import results
    from bsp_cli.posterior.sampling import SamplerOptions
    from bsp_cli.stages.sir import sir

    result = sir(run, SamplerOptions(**options), Terminal())
    finish(results.of_sample(run, result), result.verdict)


@click.command()
@inputs_argument
@click.option("--steps", type=click.IntRange(2), metavar="N", help="Steps in each parameter.  [default: enough]")
@threads_option
def grid(read: Callable[[], StoredRun], steps: int | None, threads: int | None) -> None:
    """Work out the posterior on a grid, in place of sir. For up to four parameters."""
    run = read()
    from bsp_cli.commands import results
    from bsp_cli.stages.grid import grid

    result = grid(run, steps, threads, Terminal())
    finish(results.of_sample(run, result), result.verdict)


@click.command()
@inputs_argument
@click.option(
    "--chains",
    type=click.IntRange(2, limits.CHAINS),
    default=4,
    show_default=True,
    metavar="N",
    help="How many to run.",
)
@click.option("--draws", type=click.IntRange(1), metavar="N", help="Make exactly N draws in each chain.")
@threads_option
def mcmc(read: Callable[[], StoredRun], **options: Any) -> None:
    """Sample the posterior by MCMC, in place of sir. For any model, with process error or without.

    It stops by itself once the chains have converged. Ctrl-C stops it sooner, and keeps the draws so far.
    """
    run = read()
    from bsp_cli.commands import results
    from bsp_cli.posterior.sampling import SamplerOptions
    from bsp_cli.stages.mcmc import mcmc

    fit, files = mcmc(run, SamplerOptions(**options), Terminal())
    finish(results.of_mcmc(fit, files), fit.verdict)


@click.command()
@inputs_argument
def hist(read: Callable[[], StoredRun]) -> None:
    """Summarise the posterior, with histograms."""
    run = read()
    from bsp_cli.commands import results
    from bsp_cli.stages.hist import hist

    result = hist(run)
    finish(results.of_hist(result), result.analysis.verdict)


@click.command()
@inputs_argument
def subsample(read: Callable[[], StoredRun]) -> None:
    """Resample 5,000 draws for the projections."""
    run = read()
    from bsp_cli.commands import results
    from bsp_cli.stages.subsample import subsample

    result = subsample(run)
    finish(results.of_subsample(result), result.verdict)


@click.command()
@inputs_argument
@target_options
@draws_option
def project(read: Callable[[], StoredRun], target: QuotaTarget | None, draws: bool) -> None:
    """Project each policy, and write the decision tables and Kobe II matrices."""
    run = read()
    from bsp_cli.commands import results
    from bsp_cli.stages.project import project

    result = project(run, Terminal(), target, draws=draws)
    finish(results.of_project(result), result.analysis.verdict)


COMMANDS = (run_all, genran, mode, hessian, sir, grid, mcmc, hist, subsample, project)
