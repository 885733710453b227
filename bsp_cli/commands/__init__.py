"""The command line: options, progress and messages. Nothing heavy is imported until a command runs."""

import io
import sys

from bsp_cli.startup import run_process


def _run_command() -> None:
    from bsp_cli.commands.group import bsp

    bsp(prog_name="bsp")


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    run_process(_run_command)
