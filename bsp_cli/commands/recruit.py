"""The command for stock-recruit curves."""

from typing import Any

import click

from bsp_cli.commands.options import finish
from bsp_cli.commands.terminal import Terminal
from bsp_cli.workspace.folder import folder_at


@click.command()
@click.argument("file")
@click.option(
    "--curve",
    "curves",
    type=click.Choice(["ricker", "beverton-holt"], case_sensitive=False),
    multiple=True,
    help="R = S exp(alpha - beta S), or R = alpha S / (1 + beta S).  [default: both]",
)
@click.option(
    "--error",
    "errors",
    type=click.Choice(["lognormal", "normal", "poisson"], case_sensitive=False),
    multiple=True,
    help="How recruits scatter about the curve.  [default: all that suit the data]",
)
@click.option(
    "--lag",
    type=click.IntRange(0),
    default=0,
    metavar="N",
    help="Pair each year's stock with the recruits of N years later.  [default: 0]",
)
@click.option(
    "--priors",
    multiple=True,
    metavar="TOML",
    help="Your own priors. Several sets give a sensitivity table.  [default: priors that follow the data's scale]",
)
@click.pass_obj
def recruit(directory: str, file: str, **options: Any) -> None:
    """Fit and rank stock-recruit curves.

    FILE is a table of year, stock and recruits, in that order or with those names in a header. --curve, --error and
    --priors may each be given more than once.
    """
    folder = folder_at(directory)
    from bsp_cli.present.recruit_text import of_recruit
    from bsp_cli.recruitment.study import RecruitOptions
    from bsp_cli.stages.recruit import recruit

    result, files = recruit(folder, file, RecruitOptions(**options), Terminal())
    finish(of_recruit(result, files), result.verdict)


COMMANDS = (recruit,)
