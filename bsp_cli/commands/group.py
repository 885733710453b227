"""The `bsp` group. Each command imports its stage when it runs, so that --help and check start at once."""

from typing import Any

import click

from bsp_cli import __version__
from bsp_cli.commands import batch, ensemble, fitting, judging, mse, prior, recruit, setting_up, sweep
from bsp_cli.commands.options import INTERRUPTED, USER_MUST_FIX
from bsp_cli.commands.terminal import show_logs
from bsp_cli.errors import InputError

SECTIONS = {
    "To start": ("init", "new", "convert", "check", "run", "status"),
    "The original's seven stages, in order": ("genran", "mode", "hessian", "sir", "hist", "subsample", "project"),
    "In place of sir": ("mcmc", "grid"),
    "Checking and reporting": ("diagnose", "report", "bridge", "mse"),
    "Several runs": ("compare", "sweep", "ensemble", "batch"),
    "Priors and other models": ("prior", "recruit", "simulate"),
}


class _Group(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return [name for names in SECTIONS.values() for name in names]

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        for title, names in SECTIONS.items():
            with formatter.section(title):
                formatter.write_dl([(name.ljust(9), self.commands[name].get_short_help_str(200)) for name in names])

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except InputError as error:
            click.echo("\n".join(f"Error: {line}" for line in str(error).split("\n")), err=True)
        except BrokenPipeError:
            raise
        except OSError as error:
            click.echo(f"Error: {error.filename or 'a file'}: {error.strerror}. Check it, and try again.", err=True)
        except EOFError as error:  # click would take it for Ctrl-D at a prompt, and say only "Aborted!".
            click.echo(
                f"Error: a file ended too soon ({str(error) or 'no more is known'}), so it is probably damaged. Check "
                "that the run's input files open, and make its results afresh with `bsp run`.",
                err=True,
            )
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


for module in (fitting, judging, mse, sweep, ensemble, batch, recruit, prior, setting_up):
    for command in module.COMMANDS:
        bsp.add_command(command)
