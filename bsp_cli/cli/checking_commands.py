"""The commands that judge fitted runs."""

from collections.abc import Callable

import click

from bsp_cli.cli.options import finish, inputs_argument, load_with_notes, threads_option
from bsp_cli.cli.terminal import Terminal
from bsp_cli.files.run import Run


@click.command()
@inputs_argument
@threads_option
def diagnose(read: Callable[[], Run], threads: int | None) -> None:
    """Check a sampled run: residuals, retrospective, hindcast and each series' influence."""
    run = read()
    from bsp_cli.cli.findings import of_diagnosis
    from bsp_cli.stages.diagnose import diagnose

    result = diagnose(run, threads, Terminal())
    finish(of_diagnosis(run, result), result.verdict)


@click.command()
@click.argument("inputs", nargs=-1, metavar="A B ...")
@click.pass_obj
def compare(directory: str, inputs: tuple[str, ...]) -> None:
    """Compare sampled runs: estimates, model probabilities, and a decision table across them.

    A, B and any others are run files. The policies are those of the first.
    """
    if len(inputs) < 2:
        raise click.UsageError("Name two or more run files.")
    runs = [load_with_notes(name, directory) for name in inputs]
    from bsp_cli.cli.findings import of_comparison
    from bsp_cli.stages.compare import compare

    result = compare(runs)
    finish(of_comparison(result), result.verdict)


COMMANDS = (diagnose, compare)
