"""`bsp prior`."""

import click

from bsp_cli.commands.options import SEED, warn_of
from bsp_cli.model.settings import DEFAULT_SEED
from bsp_cli.workspace.folder import folder_at


@click.command()
@click.argument("file")
@click.option("--seed", type=SEED, default=DEFAULT_SEED, show_default=True, metavar="N", help="It fixes the draws.")
@click.pass_obj
def prior(directory: str, file: str, seed: int) -> None:
    """Work out a prior on r from a species' life history.

    FILE is a TOML file of mortality, maturity, and fecundity or steepness, each with its uncertainty. It may name a
    life table. There are examples in data/life_history.
    """
    folder = folder_at(directory)
    from bsp_cli.present.life_history import of_prior
    from bsp_cli.stages.prior import make_prior

    found, files = make_prior(folder, file, seed)
    click.echo(of_prior(found, files))
    warn_of(found.warnings)


COMMANDS = (prior,)
