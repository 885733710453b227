"""`bsp ensemble`, and what an ensemble prints."""

from __future__ import annotations

from typing import TYPE_CHECKING

import click

from bsp_cli.commands.options import finish, read_run, target_options
from bsp_cli.commands.terminal import Terminal
from bsp_cli.model.settings import QuotaTarget

if TYPE_CHECKING:
    from bsp_cli.batch.ensemble import EnsembleResult

_MOST_ROWS = 40


def of_ensemble(result: EnsembleResult) -> str:
    from bsp_cli.commands.results import advice_text
    from bsp_cli.formats.plain_text import figure, table, wrote
    from bsp_cli.report.stock_status import status_sentences

    content, pooled, biomass = result.content, result.content.ensemble, result.content.run.assessment.status_biomass
    chances, medians = (f"P({biomass}<Bmsy)", "P(Fcur>Fmsy)"), (f"{biomass}/Bmsy", "Fcur/Fmsy", "MSY")
    each = [(one.chances, one.medians) for one in pooled.members[:_MOST_ROWS]]
    named = [*zip(pooled.names, pooled.shares, each, strict=False)]
    named.append(("ensemble", 1.0, (pooled.chances, {name: content.median(name) for name in medians})))
    rows = [
        [name, f"{share:.1%}", *(f"{own[key]:.1%}" for key in chances), *(figure(middle[key]) for key in medians)]
        for name, share, (own, middle) in named
    ]
    parts = [table([["Run", "weight", *chances, *medians], *rows]), status_sentences(content)]
    if content.run.projections.asks_anything:
        parts.append(advice_text(content.run, content.decision))
    return "\n\n".join([*parts, wrote(result.files)])


@click.command()
@click.argument("inputs", nargs=-1, metavar="A B ...")
@click.option("--weights", metavar="a,b,...", help="One for each run. Only their ratios count.  [default: equal]")
@click.option("--label", metavar="NAME", help="For the names of the results.  [default: the runs' labels, joined by +]")
@target_options
@click.pass_obj
def ensemble(
    directory: str, inputs: tuple[str, ...], weights: str | None, label: str | None, target: QuotaTarget | None
) -> None:
    """Pool sampled runs into one status, Kobe plot, set of matrices, largest quota and report.

    A, B and any others are run files. The projections are those of the first. To pool a grid of settings, see
    `bsp sweep --ensemble`.
    """
    if len(inputs) < 2:
        raise click.UsageError("Name two or more run files. To pool a sweep, add --ensemble to its command.")
    runs = [read_run(name, directory) for name in inputs]
    from bsp_cli.batch.ensemble import ensemble_of_runs

    result = ensemble_of_runs(runs, weights, label, target, Terminal())
    finish(of_ensemble(result), result.content.verdict)


COMMANDS = (ensemble,)
