"""`bsp ensemble`."""

from __future__ import annotations

from typing import Any

import click

from bsp_cli.commands.options import draws_option, finish, paper_options, read_runs, target_options
from bsp_cli.commands.terminal import Terminal
from bsp_cli.model.settings import QuotaTarget


@click.command()
@click.argument("inputs", nargs=-1, metavar="A B ...")
@click.option("--weights", metavar="a,b,...", help="One for each run. Only their ratios count.  [default: equal]")
@click.option("--label", metavar="NAME", help="For the names of the results.  [default: the runs' labels, joined by +]")
@target_options
@paper_options
@draws_option
@click.pass_obj
def ensemble(
    directory: str,
    inputs: tuple[str, ...],
    weights: str | None,
    label: str | None,
    target: QuotaTarget | None,
    **extras: Any,
) -> None:
    """Pool sampled runs into one status, Kobe plot, set of matrices, largest quota and report.

    A, B and any others are run files. Those that have projections must have the same. To pool a grid of
    settings, see `bsp sweep --ensemble`.
    """
    if len(inputs) < 2:
        raise click.UsageError("Name two or more run files. To pool a sweep, add --ensemble to its command.")
    runs = read_runs(inputs, directory)
    from bsp_cli.commands.findings import of_ensemble
    from bsp_cli.stages.ensemble import Extras, ensemble

    result = ensemble(runs, weights, label, target, Terminal(), Extras(**extras))
    finish(of_ensemble(result.analysis, result.files), result.analysis.verdict)


COMMANDS = (ensemble,)
