"""The commands. Each imports its stage when it runs, so that --help and check start at once."""

import logging
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from bsp_cli import __version__
from bsp_cli.cli.terminal import Terminal, show_logs
from bsp_cli.errors import InputError
from bsp_cli.files import limits
from bsp_cli.files.folder import DEFAULT_INPUTS, folder_at
from bsp_cli.files.loading import load
from bsp_cli.files.records import Verdict
from bsp_cli.files.run import Run
from bsp_cli.files.seed_file import DEFAULT_COUNT, DEFAULT_SEED

log = logging.getLogger(__name__)

USER_MUST_FIX, NOT_CONVERGED, INTERRUPTED = 2, 3, 130

Command = Callable[..., None]


class _Group(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except InputError as error:
            click.echo("\n".join(f"Error: {line}" for line in str(error).split("\n")), err=True)
        except BrokenPipeError:
            raise
        except OSError as error:
            click.echo(f"Error: {error.filename or 'a file'}: {error.strerror}. Check it, and try again.", err=True)
        except KeyboardInterrupt:
            click.echo("\nInterrupted. Results that were finished are whole.", err=True)
            ctx.exit(INTERRUPTED)
        raise click.exceptions.Exit(USER_MUST_FIX)


@click.group(cls=_Group, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.option("-C", "directory", default=".", metavar="DIR", help="The BSP directory.  [default: here]")
@click.version_option(__version__, prog_name="bsp")
@click.pass_context
def bsp(context: click.Context, directory: str) -> None:
    """Bayesian surplus production stock assessment.

    INPUTS is an inputs file or a TOML run file, named from the BSP directory. It defaults to data/inputs.txt.

    \b
    Exit status:
      0  done
      2  fix an input, or run an earlier stage
      3  results were written, but failed their convergence checks
    """
    context.obj = directory
    show_logs()


def _loaded(context: click.Context, _: click.Parameter, inputs: str) -> Callable[[], Run]:
    def loaded() -> Run:
        run = load(inputs, context.obj)
        for note in run.notes:
            log.info(f"Note: {note}")
        return run

    return loaded


inputs_argument = click.argument("read", metavar="[INPUTS]", default=DEFAULT_INPUTS, callback=_loaded)
threads_option = click.option(
    "--threads",
    type=click.IntRange(1, 256),
    metavar="N",
    help="Never changes a result.  [default: all cores]",
)
SEED = click.IntRange(0, 2**53)


def sampler_options(command: Command) -> Command:
    options = [
        click.option("--adapt", is_flag=True, help="Fit the importance function to the posterior first."),
        click.option("--draws", type=click.IntRange(1, limits.SEEDS), metavar="N", help="Make exactly N draws."),
        click.option("--as-original", is_flag=True, help="Repeat the original's too narrow posterior."),
        threads_option,
    ]
    for option in reversed(options):
        command = option(command)
    return command


def finish(text: str, verdict: Verdict) -> None:
    click.echo(text)
    for caution in verdict.cautions:
        log.warning(caution)
    if not verdict.converged:
        log.warning(f"NOT CONVERGED: {'; '.join(verdict.problems)}. Do not use these results. {verdict.advice}")
        click.get_current_context().exit(NOT_CONVERGED)


@bsp.command()
@click.argument("target", metavar="DIR", type=click.Path(path_type=Path))
@click.pass_obj
def init(directory: str, target: Path) -> None:
    """Make a new BSP directory, with the examples."""
    from bsp_cli.files.template import copy_template

    copy_template(Path(directory) / target)
    place = f'"{Path(directory) / target}"' if " " in str(Path(directory) / target) else Path(directory) / target
    click.echo(f"Made a BSP directory. Try:\n  bsp -C {place} run data/swo/input20a.txt")


@bsp.command()
@inputs_argument
def check(read: Callable[[], Run]) -> None:
    """Check a run's files, and describe it. Fits nothing."""
    from bsp_cli.cli.description import description

    click.echo(description(read()))


@bsp.command("run")
@inputs_argument
@sampler_options
def run_all(read: Callable[[], Run], **options: Any) -> None:
    """Run every stage in order, and sum up."""
    run = read()
    from bsp_cli.cli import results
    from bsp_cli.stages.sir import SirOptions
    from bsp_cli.stages.whole_run import whole_run

    result = whole_run(run, SirOptions(**options), Terminal())
    finish(results.of_run(run, result), result.sample.verdict)


@bsp.command()
@inputs_argument
def status(read: Callable[[], Run]) -> None:
    """Show which stages are up to date."""
    from bsp_cli.cli.description import standing_table
    from bsp_cli.stages.status import status

    run = read()
    click.echo(standing_table(run, status(run)))


@bsp.command()
@click.argument("inputs", required=False, expose_value=False)
@click.option("--seed", type=SEED, default=DEFAULT_SEED, show_default=True, metavar="N")
@click.option("--count", type=click.IntRange(1, limits.SEEDS), default=DEFAULT_COUNT, show_default=True, metavar="N")
@click.pass_obj
def genran(directory: str, seed: int, count: int) -> None:
    """Make the seeds that all runs here share."""
    from bsp_cli.files.seed_file import write_seeds

    click.echo(f"Wrote {count:,} seeds to {write_seeds(folder_at(directory), seed, count).name}, from seed {seed}.")


@bsp.command()
@inputs_argument
def mode(read: Callable[[], Run]) -> None:
    """Find the posterior mode, from several starts."""
    run = read()
    from bsp_cli.cli import results
    from bsp_cli.stages.mode import mode

    click.echo(results.of_mode(run, mode(run, Terminal())))


@bsp.command()
@inputs_argument
def hessian(read: Callable[[], Run]) -> None:
    """Work out the covariance at the mode."""
    run = read()
    from bsp_cli.cli import results
    from bsp_cli.stages.hessian import hessian

    click.echo(results.of_hessian(run, hessian(run)))


@bsp.command()
@inputs_argument
@sampler_options
def sir(read: Callable[[], Run], **options: Any) -> None:
    """Sample the posterior by importance sampling.

    It stops by itself once the sample has converged. Ctrl-C stops it sooner, and keeps the draws so far.
    """
    run = read()
    from bsp_cli.cli import results
    from bsp_cli.stages.sir import SirOptions, sir

    result = sir(run, SirOptions(**options), Terminal())
    finish(results.of_sample(run, result), result.verdict)


@bsp.command()
@inputs_argument
@click.option("--steps", type=click.IntRange(2), metavar="N", help="Steps in each parameter.  [default: enough]")
@threads_option
def grid(read: Callable[[], Run], steps: int | None, threads: int | None) -> None:
    """Work out the posterior on a grid, in place of sir. For up to four parameters."""
    run = read()
    from bsp_cli.cli import results
    from bsp_cli.stages.grid import grid

    result = grid(run, steps, threads, Terminal())
    finish(results.of_sample(run, result), result.verdict)


@bsp.command()
@inputs_argument
def hist(read: Callable[[], Run]) -> None:
    """Summarise the posterior, with histograms."""
    run = read()
    from bsp_cli.cli import results
    from bsp_cli.stages.hist import hist

    result = hist(run)
    finish(results.of_hist(run, result), result.verdict)


@bsp.command()
@inputs_argument
def subsample(read: Callable[[], Run]) -> None:
    """Resample 5,000 draws for the projections."""
    run = read()
    from bsp_cli.cli import results
    from bsp_cli.stages.subsample import subsample

    result = subsample(run)
    finish(results.of_subsample(result), result.verdict)


@bsp.command()
@inputs_argument
def project(read: Callable[[], Run]) -> None:
    """Project each policy, and write the decision tables."""
    run = read()
    from bsp_cli.cli import results
    from bsp_cli.stages.project import project

    result = project(run, Terminal())
    finish(results.of_project(run, result), result.verdict)


@bsp.command()
@inputs_argument
@click.option("--out", metavar="FILE", help="The new file.  [default: INPUTS, ending in .toml]")
def convert(read: Callable[[], Run], out: str | None) -> None:
    """Write an inputs file's run as a TOML run file."""
    from bsp_cli.stages.convert import convert

    click.echo(f"Wrote {convert(read(), out)[0]}")


def _pairs(key: Callable[[str], Any]) -> Callable[[click.Context, click.Parameter, tuple[str, ...]], Any]:
    def parse(_: click.Context, option: click.Parameter, texts: tuple[str, ...]) -> dict[Any, float]:
        try:
            pairs = (pair.split("=") for text in texts for pair in text.split(","))
            found = {key(name.strip()): float(value) for name, value in pairs}
            if all(
                limits.SMALLEST <= value <= limits.LARGEST or (value == 0 and key is int) for value in found.values()
            ):
                return found
        except ValueError:
            pass
        raise click.BadParameter(f"write {option.metavar}, with positive numbers and a decimal point.")

    return parse


@bsp.command()
@inputs_argument
@click.option("--out", metavar="STEM", help="How the new files' names start.  [default: data/simulated_LABEL]")
@click.option("--seed", type=SEED, default=1, show_default=True, metavar="N")
@click.option(
    "--set",
    "given",
    multiple=True,
    callback=_pairs(str),
    metavar="NAME=VALUE,...",
    help="True values. The others are drawn from their priors.",
)
@click.option(
    "--fishing",
    multiple=True,
    callback=_pairs(int),
    metavar="YEAR=F,...",
    help="Simulate the catches too, with F in straight lines between these years.",
)
def simulate(read: Callable[[], Run], **options: Any) -> None:
    """Make simulated data in the pattern of a run, and a run file for them."""
    run = read()
    from bsp_cli.stages.simulate import simulate

    click.echo("Wrote " + ", ".join(simulate(run, **options)))
