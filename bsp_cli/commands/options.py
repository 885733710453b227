"""What the commands share: their arguments, and how they end."""

import functools
import logging
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any

import click

from bsp_cli.formats import limits
from bsp_cli.model.settings import Condition, QuotaTarget
from bsp_cli.model.spict.assessment import SpictAssessment
from bsp_cli.workspace.folder import DEFAULT_INPUTS, StoredRun

if TYPE_CHECKING:
    from bsp_cli.inference.verdict import Verdict

log = logging.getLogger(__name__)

USER_MUST_FIX, NOT_CONVERGED, INTERRUPTED = 2, 3, 130

Command = Callable[..., None]


def read_run(inputs: str, directory: str, with_notes: bool = True) -> StoredRun:
    from bsp_cli.workspace.loading import load_aloud

    return load_aloud(inputs, directory, with_notes)


def is_spict(run: StoredRun) -> bool:
    return isinstance(run.assessment, SpictAssessment)


def read_runs(inputs: Iterable[str], directory: str) -> list[StoredRun]:
    """For a command that takes several. Its analysis gives their warnings, with the runs that each is about."""
    from bsp_cli.workspace.loading import load, say_notes

    return [say_notes(load(name, directory)) for name in inputs]


def _loaded(context: click.Context, _: click.Parameter, inputs: str) -> Callable[[], StoredRun]:
    return functools.partial(read_run, inputs, context.obj)


inputs_argument = click.argument("read", metavar="[INPUTS]", default=DEFAULT_INPUTS, callback=_loaded)
threads_option = click.option(
    "--threads",
    type=click.IntRange(1, limits.THREADS),
    metavar="N",
    help="How many to use. It never changes a result.  [default: all cores]",
)
draws_option = click.option(
    "--draws", is_flag=True, help="Also write each draw's status in every year, for pooling with other models."
)
SEED = click.IntRange(0, limits.LARGEST_SEED)


def sampler_options(command: Command) -> Command:
    options = [
        click.option("--adapt", is_flag=True, help="Fit the importance function to the posterior first."),
        click.option("--draws", type=click.IntRange(1, limits.SEEDS), metavar="N", help="Make exactly N draws."),
        click.option("--as-original", is_flag=True, help="Repeat the original's too narrow posterior."),
        threads_option,
    ]
    for option in reversed(options):
        command = option(command)
    return command


def paper_options(command: Command) -> Command:
    """Hands the command one argument, `papers`: the endings of the files that are wanted."""

    @click.option("--docx", is_flag=True, help="Also write the report as a Word document.")
    @click.option("--xlsx", is_flag=True, help="Also write its tables as an Excel workbook.")
    @functools.wraps(command)
    def with_papers(docx: bool, xlsx: bool, **others: Any) -> None:
        return command(papers=("docx",) * docx + ("xlsx",) * xlsx, **others)

    return with_papers


def executor_options(command: Command) -> Command:
    @click.option(
        "--processes",
        type=click.IntRange(1, limits.PROCESSES),
        metavar="N",
        help="How many to use. It never changes a result.  [default: all cores, up to 16]",
    )
    @click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster.")
    @functools.wraps(command)
    def with_one(**options: Any) -> None:
        if options["processes"] and options["scheduler"] is not None:
            raise click.UsageError("--processes is for this computer, and --scheduler for a cluster. Drop one.")
        return command(**options)

    return with_one


def target_options(command: Command) -> Command:
    """Hands the command one argument, `target`."""

    @click.option(
        "--probability", type=float, metavar="P", help="Find the largest quota that has this chance, such as 0.6."
    )
    @click.option("--by", type=int, metavar="YEAR", help="The year in which that chance is judged.")
    @click.option(
        "--condition",
        type=click.Choice([c.value for c in Condition]),
        help="What it is the chance of.  [default: green]",
    )
    @functools.wraps(command)
    def with_target(probability: float | None, by: int | None, condition: str | None, **others: Any) -> None:
        if probability is None and by is None and condition is None:
            return command(target=None, **others)
        if probability is None or by is None or not 0 < probability < 1:
            raise click.UsageError("Give a share between 0 and 1, and a year, as in --probability 0.6 --by 2030.")
        return command(target=QuotaTarget(probability, by, Condition(condition or Condition.GREEN)), **others)

    return with_target


def warn_of(warnings: Iterable[str]) -> None:
    for warning in warnings:
        log.warning(warning)


def finish(text: str, verdict: "Verdict") -> None:
    click.echo(text)
    warn_of(verdict.warnings)
    if not verdict.converged:
        log.warning(f"{verdict.failure} {verdict.advice}".strip())
        click.get_current_context().exit(NOT_CONVERGED)
