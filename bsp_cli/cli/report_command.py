"""The command that writes the report."""

from collections.abc import Callable

import click

from bsp_cli.cli.options import finish, inputs_argument
from bsp_cli.cli.terminal import Terminal
from bsp_cli.files.run import Run


def of_report(files: list[str]) -> str:
    return f"Wrote {files[0]}. Its figures and their numbers are in {files[1].rpartition('/')[0]}."


@click.command()
@inputs_argument
def report(read: Callable[[], Run]) -> None:
    """Write the report, as one HTML file, and each figure as PNG, PDF and CSV."""
    run = read()
    from bsp_cli.stages.report import report

    result = report(run, Terminal())
    finish(f"{result.status}\n{of_report(result.files)}", result.verdict)


COMMANDS = (report,)
