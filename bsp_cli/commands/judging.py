"""The commands that judge fitted runs, and report on them."""

from collections.abc import Callable

import click

from bsp_cli.commands.options import (
    finish,
    inputs_argument,
    is_spict,
    paper_options,
    read_runs,
    threads_option,
)
from bsp_cli.commands.terminal import Terminal
from bsp_cli.model.settings import MOST_PEELS, PEELS, DiagnosticPart, DiagnosticPlan
from bsp_cli.workspace.folder import StoredRun


@click.command()
@inputs_argument
@click.option(
    "--only",
    type=click.Choice([part.value for part in DiagnosticPart], case_sensitive=False),
    multiple=True,
    help="Run just this part, and the residuals. It may be given again.  [default: all]",
)
@click.option(
    "--peels",
    type=click.IntRange(1, MOST_PEELS),
    default=PEELS,
    show_default=True,
    metavar="N",
    help="The years to take off in the retrospective and its hindcast.",
)
@threads_option
def diagnose(read: Callable[[], StoredRun], only: tuple[str, ...], peels: int, threads: int | None) -> None:
    """Check a sampled run: residuals, retrospective, hindcast, and the influence of each series and prior.

    For the SPiCT family, check the Laplace fit as ICES does.
    """
    run, plan = read(), DiagnosticPlan(tuple(map(DiagnosticPart, only)), peels)
    if is_spict(run):
        from bsp_cli.commands.laplace import of_laplace_diagnosis
        from bsp_cli.stages.laplace import diagnose_laplace

        fitted, found = diagnose_laplace(run, threads, Terminal(), plan)
        finish(of_laplace_diagnosis(fitted, found), fitted.analysis.verdict)
        return
    from bsp_cli.commands.findings import of_diagnosis
    from bsp_cli.stages.diagnose import diagnose

    result = diagnose(run, threads, Terminal(), plan)
    finish(of_diagnosis(run, result.diagnosis, result.files), result.verdict)


@click.command()
@click.argument("inputs", nargs=-1, metavar="A B ...")
@click.pass_obj
def compare(directory: str, inputs: tuple[str, ...]) -> None:
    """Compare sampled runs: estimates, model probabilities, and a decision table across them.

    A, B and any others are run files. The policies are those of the first.
    """
    if len(inputs) < 2:
        raise click.UsageError("Name two or more run files.")
    runs = read_runs(inputs, directory)
    from bsp_cli.commands.findings import of_comparison
    from bsp_cli.stages.compare import compare

    analysis, files = compare(runs)
    finish(of_comparison(analysis.comparison, files), analysis.verdict)


@click.command()
@click.argument("old")
@click.argument("new")
@click.option(
    "--laplace", "by_laplace", is_flag=True, help="For the SPiCT family: follow SPiCT's answer, and sample nothing."
)
@threads_option
@click.pass_obj
def bridge(directory: str, old: str, new: str, by_laplace: bool, threads: int | None) -> None:
    """Go from last year's run to this year's, one change at a time, and say what moved the advice.

    OLD and NEW are run files. Neither need have been run, and their own results are left alone.
    """
    was, now = read_runs([old, new], directory)
    from bsp_cli.commands.findings import of_bridge
    from bsp_cli.stages.bridge import bridge

    analysis, files = bridge(was, now, by_laplace, threads, Terminal())
    finish(of_bridge(analysis, files), analysis.verdict)


@click.command()
@inputs_argument
@paper_options
def report(read: Callable[[], StoredRun], papers: tuple[str, ...]) -> None:
    """Write the report, as one HTML file, and each figure as PNG, PDF and CSV."""
    run = read()
    from bsp_cli.commands import results
    from bsp_cli.stages.report import report

    result = report(run, Terminal(), papers=papers)
    finish(f"{results.status_of(result.analysis)}\n{results.of_report(result.files)}", result.analysis.verdict)


COMMANDS = (diagnose, report, bridge, compare)
