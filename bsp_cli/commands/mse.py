"""`bsp mse`."""

from collections.abc import Callable

import click

from bsp_cli.commands.options import executor_options, finish, inputs_argument
from bsp_cli.commands.terminal import Terminal
from bsp_cli.model.procedures import AIM_CONDITIONS, Aim
from bsp_cli.workspace.folder import StoredRun


@click.command()
@inputs_argument
@click.option("--tune", type=float, metavar="P", help="Find each procedure's largest multiplier that has this chance.")
@click.option(
    "--condition", type=click.Choice(AIM_CONDITIONS, False), help="What it is the chance of.  [default: green]"
)
@click.option("--by", type=int, metavar="YEAR", help="The year in which it is judged.  [default: over all the years]")
@executor_options
def mse(
    read: Callable[[], StoredRun],
    tune: float | None,
    condition: str | None,
    by: int | None,
    processes: int | None,
    scheduler: str | None,
) -> None:
    """Test management procedures in a closed loop, with a sampled run's posterior as the truth.

    The procedures are those under [mse] in the run file, or else its policies.
    """
    if not 0 < tune < 1 if tune is not None else condition or by is not None:
        raise click.UsageError("Give --tune a share between 0 and 1, as in --tune 0.6.")
    run = read()
    from bsp_cli.present.tables.closed_loop import loop_text
    from bsp_cli.stages.mse import mse

    result = mse(run, Aim(tune, condition or "green", by) if tune else None, processes, scheduler, Terminal())
    finish(f"{loop_text(result.analysis)}\nWrote {result.files[0]} and {result.files[1]}.", result.analysis.verdict)


COMMANDS = (mse,)
