"""`bsp batch`."""

import logging

import click

from bsp_cli.commands.options import NOT_CONVERGED, executor_options
from bsp_cli.commands.terminal import Terminal
from bsp_cli.workspace.folder import folder_at

log = logging.getLogger(__name__)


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
    from bsp_cli.batch.plan import warn_of_each
    from bsp_cli.batch.stocks.batch import batch, open_stock, pattern_at
    from bsp_cli.batch.stocks.page import opening, region_warnings
    from bsp_cli.formats.plain_text import wrote
    from bsp_cli.model.settings import Terms

    pattern = pattern_at(folder, inputs, settings)
    if stock is not None:
        name = open_stock(pattern, stock)
        click.echo(f"Wrote {name}. Next: {Terms(name).command('run')}")
        return
    result = batch(pattern, processes, scheduler, Terminal())
    click.echo(f"{opening(result.region)}\n{wrote(result.files)}")
    for warning in region_warnings(result.region):
        log.warning(warning)
    outcomes = ((one.name, one.row.outcome) for one in result.region.stocks if one.series is not None)
    warn_of_each([f"{name} {one.state.upper()}: {one.why}" for name, one in outcomes if one.why], "are set aside")
    if len(result.region.converged) < len(result.region.stocks):
        click.get_current_context().exit(NOT_CONVERGED)


COMMANDS = (batch,)
