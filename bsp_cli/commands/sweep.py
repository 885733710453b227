"""`bsp sweep`."""

from collections.abc import Callable
from typing import Any

import click

from bsp_cli.commands.options import (
    NOT_CONVERGED,
    draws_option,
    executor_options,
    inputs_argument,
    paper_options,
    target_options,
    warn_of,
)
from bsp_cli.commands.terminal import Terminal
from bsp_cli.workspace.folder import StoredRun


@click.command()
@inputs_argument
@click.option(
    "--vary",
    "varied",
    multiple=True,
    required=True,
    metavar="KEY=a,b,c",
    help="A key and its values; 1..10 is a range. Or a CSV file, with keys across the top and a row for each run.",
)
@click.option("--one-at-a-time", is_flag=True, help="Run INPUTS as it is, then with each value alone.")
@executor_options
@click.option("--ensemble", is_flag=True, help="Also pool the runs, as `bsp ensemble` does.")
@click.option(
    "--weights",
    multiple=True,
    metavar="[KEY=]a,b,c",
    help="For the ensemble: one for each run, or for each value of a KEY. Several multiply.  [default: equal]",
)
@target_options
@paper_options
@draws_option
def sweep(read: Callable[[], StoredRun], **options: Any) -> None:
    """Fit every combination of some settings, and compare them.

    KEY is a label of an inputs file, such as iwted, or a dotted key of a TOML file, such as priors.K.max. Repeat
    --vary for more keys. The run's own results are left alone, and an interrupted sweep resumes.
    """
    if any(options[name] for name in ("weights", "target", "papers", "draws")) and not options["ensemble"]:
        raise click.UsageError(
            "--weights, a target, --docx, --xlsx and --draws are for the ensemble of the runs. Add --ensemble."
        )
    run = read()
    from bsp_cli.commands.findings import of_ensemble
    from bsp_cli.present.sweep_text import of_sweep, sweep_failures, sweep_warnings
    from bsp_cli.stages.sweep import SweepOptions, sweep

    result = sweep(run, SweepOptions(**options), Terminal())
    click.echo(of_sweep(result.rows, result.files))
    if result.ensemble:
        click.echo(f"\n{of_ensemble(result.ensemble.analysis, result.ensemble.files)}")
        warn_of(result.ensemble.analysis.projection_warnings)
    warn_of([*sweep_warnings(result.rows, run.warnings), *(failures := sweep_failures(result.rows))])
    if failures:
        click.get_current_context().exit(NOT_CONVERGED)


COMMANDS = (sweep,)
