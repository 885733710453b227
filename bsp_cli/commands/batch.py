"""`bsp batch`."""

import click

from bsp_cli.commands.options import NOT_CONVERGED, executor_options, warn_of
from bsp_cli.commands.terminal import Terminal
from bsp_cli.workspace.folder import folder_at


@click.command()
@click.argument("inputs")
@click.option("--settings", metavar="TABLE", help="A row for each stock: dotted keys, or CMSY's columns of ranges.")
@click.option("--open", "stock", metavar="STOCK", help="Fit nothing, and write this stock's own run file.")
@executor_options
@click.pass_obj
def batch(
    directory: str, inputs: str, settings: str | None, stock: str | None, processes: int | None, scheduler: str | None
) -> None:
    """Fit every stock of a table, with one run file as their pattern.

    INPUTS is a TOML run file. Its catch table has a column that names the stocks, which is its stock_column, or else
    a column for each stock. A stock that fails does not stop the rest, and an interrupted batch resumes.
    """
    folder = folder_at(directory)
    from bsp_cli.formats.plain_text import wrote
    from bsp_cli.model.settings import Terms
    from bsp_cli.present.tables.region import region_opening
    from bsp_cli.stages.batch import StoredPattern, batch, open_stock

    pattern = StoredPattern(folder, inputs, settings)
    if stock is not None:
        name = open_stock(pattern, stock)
        click.echo(f"Wrote {name}. Next: {Terms(name).command('run')}")
        return
    region, files = batch(pattern, processes, scheduler, Terminal())
    click.echo(f"{region_opening(region)}\n{wrote(files)}")
    warn_of([*region.own_warnings(), *region.failures])
    if len(region.converged) < len(region.stocks):
        click.get_current_context().exit(NOT_CONVERGED)


COMMANDS = (batch,)
