"""The commands that make and look over a run's files."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import click

from bsp_cli.commands.options import SEED, inputs_argument, is_spict, read_run
from bsp_cli.errors import InputError
from bsp_cli.formats import limits
from bsp_cli.formats.foreign import HEAD_BYTES, converter_for
from bsp_cli.formats.text import Source
from bsp_cli.workspace.folder import DEFAULT_INPUTS, StoredRun, folder_at


@click.command()
@click.argument("target", metavar="DIR", type=click.Path(path_type=Path))
@click.pass_obj
def init(directory: str, target: Path) -> None:
    """Make a new BSP directory, with the examples."""
    from bsp_cli.workspace.new_files import copy_template

    copy_template(Path(directory) / target)
    place = f'"{Path(directory) / target}"' if " " in str(Path(directory) / target) else Path(directory) / target
    click.echo(f"Made a BSP directory. Try:\n  bsp -C {place} run data/swo/input20a.txt")


@click.command()
@click.argument("tables", metavar="TABLE...", nargs=-1, required=True)
@click.option("--out", metavar="FILE", help="The new file.  [default: run.toml, beside the first table]")
@click.option("--stock", metavar="NAME", help="Which stock, if the tables hold several.")
@click.option("--catch", multiple=True, metavar="NAME", help="The catch's column. Give several to sum them.")
@click.option("--index", multiple=True, metavar="NAME", help="A column to fit as an index. Give it once for each.")
@click.option("--sum-over", multiple=True, metavar="NAME", help="A column of labels whose catches are summed.")
@click.pass_obj
def new(directory: str, tables: tuple[str, ...], out: str | None, **choices: Any) -> None:
    """Write a first run file for your own tables of catch and CPUE.

    It guesses whatever the options do not say, and prints each guess.
    """
    from bsp_cli.formats.starter.guesses import Choices
    from bsp_cli.stages.first_run_file import new

    made = new(folder_at(directory), tables, out, Choices(**choices))
    click.echo("\n".join([f"Wrote {made.name}, with these guesses:", *(f"  {guess}" for guess in made.guesses)]))
    run = read_run(made.name, directory)
    click.echo(f"Check them, and the priors in the file. Then: {run.command('run')}")


@click.command()
@inputs_argument
def check(read: Callable[[], StoredRun]) -> None:
    """Check a run's files, and describe it. Fits nothing."""
    from bsp_cli.commands.description import description

    click.echo(description(read()))


@click.command()
@click.argument("inputs", default=DEFAULT_INPUTS)
@click.pass_obj
def status(directory: str, inputs: str) -> None:
    """Show which stages are up to date, with the run's ensembles. INPUTS may be the pattern of a batch."""
    from bsp_cli.commands.description import batch_status_text, status_text
    from bsp_cli.stages.status import pattern_status, status

    try:
        run = read_run(inputs, directory)
    except InputError:
        if not (of_batch := pattern_status(folder_at(directory), inputs)):
            raise
        click.echo(batch_status_text(*of_batch))
    else:
        click.echo(status_text(run, status(run)))


@click.command()
@click.argument("inputs", default=DEFAULT_INPUTS)
@click.option("--out", metavar="FILE", help="The new file.  [default: INPUTS, ending in .toml]")
@click.option("--catch", metavar="FILE", help="For an R script: the table that the call takes as catch,")
@click.option("--cpue", metavar="FILE", help="as cpue,")
@click.option("--se", metavar="FILE", help="as se,")
@click.option("--catch-cv", metavar="FILE", help="and as catch.cv, if that is a table.")
@click.option("--call", type=click.IntRange(1), metavar="N", help="Which call, if the script has several.")
@click.option("--object", "name", metavar="NAME", help="Which assessment, if a saved R file holds several.")
@click.pass_obj
def convert(directory: str, inputs: str, out: str | None, call: int | None, name: str | None, **tables: Any) -> None:
    """Write a TOML run file from another program's assessment.

    INPUTS is one of the original's inputs files, an .rds or .RData file saved from SPiCT or JABBA, an R script that
    calls build_jabba, or an input file of ASPIC 5. No R is run.
    """
    given = {option.replace("_", "."): written for option, written in tables.items() if written}
    folder = folder_at(directory)
    program = _program_of(folder.locate(inputs))
    if (program and (given or call)) or (name and program != "r"):
        raise click.UsageError("--object is for a saved R file, and the other options but --out for an R script.")
    if program:
        from bsp_cli.stages.converting import convert_aspic, convert_saved

        made = convert_saved(folder, inputs, name, out) if program == "r" else convert_aspic(folder, inputs, out)
    elif given or call or Path(inputs).suffix.lower() in (".r", ".rmd", ".qmd"):
        from bsp_cli.stages.from_jabba import convert_script

        made = convert_script(folder, inputs, given, call, out)
    else:
        from bsp_cli.stages.new_runs import convert

        click.echo(f"Wrote {convert(read_run(inputs, directory), out)[0]}")
        return
    click.echo("\n".join([f"Wrote {made.name}. In it:", *(f"  {note}" for note in made.notes)]))
    run = read_run(made.name, directory)
    click.echo(f"Next: {run.command('mode' if program == 'aspic' or is_spict(run) else 'run')}")


def _program_of(source: Source) -> str:
    with suppress(OSError), source.path.open("rb") as file:
        return converter_for(file.read(HEAD_BYTES), source.name)
    return ""


def _pairs(key: Callable[[str], Any]) -> Callable[[click.Context, click.Parameter, tuple[str, ...]], Any]:
    def parse(_: click.Context, option: click.Parameter, texts: tuple[str, ...]) -> dict[Any, float]:
        try:
            pairs = (pair.split("=") for text in texts for pair in text.split(","))
            found = {key(name.strip()): float(value) for name, value in pairs}
            sizes = (
                abs(value) if key is str else value for value in found.values()
            )  # `simulate` knows which are signed.
            if all(size == 0 or limits.SMALLEST <= size <= limits.LARGEST for size in sizes):
                return found
        except ValueError:
            pass
        raise click.BadParameter(f"write {option.metavar}, with positive numbers and a decimal point.")

    return parse


@click.command()
@inputs_argument
@click.option("--out", metavar="STEM", help="How the new files' names start.  [default: data/simulated_LABEL]")
@click.option("--seed", type=SEED, default=1, show_default=True, metavar="N")
@click.option(
    "--set",
    "given",
    multiple=True,
    callback=_pairs(str),
    metavar="NAME=VALUE,...",
    help="True values. The others are drawn from their priors, or in the SPiCT family are its estimates.",
)
@click.option(
    "--fishing",
    multiple=True,
    callback=_pairs(int),
    metavar="YEAR=F,...",
    help="Simulate the catches too, with F in straight lines between these years.",
)
def simulate(read: Callable[[], StoredRun], **options: Any) -> None:
    """Make simulated data in the pattern of a run, and a run file for them."""
    run = read()
    from bsp_cli.stages.new_runs import simulate

    click.echo("Wrote " + ", ".join(simulate(run, **options)))


COMMANDS = (init, new, check, status, convert, simulate)
