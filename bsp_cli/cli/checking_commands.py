"""The commands that judge fitted runs."""

from collections.abc import Callable

import click

from bsp_cli.cli.options import finish, inputs_argument, threads_option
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


COMMANDS = (diagnose,)
