"""`bsp prior`."""

import click

from bsp_cli.commands.options import SEED, warn_of
from bsp_cli.model.settings import DEFAULT_SEED
from bsp_cli.workspace.folder import folder_at


def _values(_: click.Context, __: click.Parameter, texts: tuple[str, ...]) -> dict[str, list[float]]:
    try:
        found = {
            name.strip(): list(map(float, values.split(","))) for name, values in (one.split("=") for one in texts)
        }
    except ValueError:
        found = {}
    if len(found) < len(texts):
        raise click.BadParameter("give each input once, as numbers with decimal points, as in steepness=0.4,0.5,0.6.")
    return found


@click.command()
@click.argument("file")
@click.option("--seed", type=SEED, default=DEFAULT_SEED, show_default=True, metavar="N", help="It fixes the draws.")
@click.option(
    "--vary",
    "varied",
    multiple=True,
    callback=_values,
    metavar="INPUT=a,b,c",
    help="Also write a table for `bsp sweep`, over these values of an input such as steepness or M.",
)
@click.pass_obj
def prior(directory: str, file: str, seed: int, varied: dict[str, list[float]]) -> None:
    """Work out a prior on r from a species' life history, with the Bmsy/K that goes with it.

    FILE is a TOML file of mortality, maturity, and fecundity or steepness, each with its uncertainty. It may name a
    life table. There are examples in data/life_history.
    """
    folder = folder_at(directory)
    from bsp_cli.present.life_history import of_prior
    from bsp_cli.stages.prior import make_prior

    found, grid, files = make_prior(folder, file, seed, varied)
    click.echo(of_prior(found, grid, files))
    warn_of(dict.fromkeys(one for own in (found, *(point.prior for point in grid)) for one in own.warnings))


COMMANDS = (prior,)
