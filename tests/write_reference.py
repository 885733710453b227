"""Writes the manual's pages on the commands and the Python interface, from their own help and docstrings."""

import inspect
import re
import textwrap

import click
from support import ROOT

import bsp_cli
from bsp_cli.commands.group import bsp

NOTE = "<!-- Written by `make reference`. Edit the help or the docstrings, not this page. -->"


def _command(name, command):
    context = click.Context(command, info_name=f"bsp {name}".strip())
    usage, about = " ".join(command.collect_usage_pieces(context)), inspect.cleandoc(command.help).partition("\b")[0]
    lines = [f"`{context.info_name} {usage}`", "", about.strip(), ""]
    options = [one.get_help_record(context) for one in command.params if isinstance(one, click.Option)]
    rows = [f"| `{flag.replace('|', ' or ')}` | {' '.join(text.split())} |" for flag, text in options]
    return [*lines, *(["| Option | Meaning |", "|---|---|", *rows, ""] if rows else [])]


def commands_page():
    lines = [NOTE, "", "# The commands", "", *_command("", bsp)]
    lines += ["`bsp COMMAND --help` prints what is below. [How the stages work](stages.md) has the exit statuses.", ""]
    for name, command in bsp.commands.items():
        lines += [f"## {name}", "", *_command(name, command)]
    return "\n".join(lines)


def _docstring(thing):
    text, *parts = re.split(r"(?m)^(Args|Returns|Raises):\n", inspect.getdoc(thing))
    lines = [text.strip(), ""]
    for heading, body in zip(parts[::2], map(textwrap.dedent, parts[1::2]), strict=True):
        if heading == "Args":
            pairs = (" ".join(entry.split()).split(": ", 1) for entry in re.split(r"\n(?=\w)", body.strip()))
            lines += ["| Argument | Meaning |", "|---|---|", *(f"| `{name}` | {words} |" for name, words in pairs), ""]
        else:
            lines += [f"**{heading}:** {' '.join(body.split())}", ""]
    return lines


def _entry(level, name, thing):
    call = []
    if inspect.isfunction(thing):
        signature = inspect.signature(thing)
        bare = [one.replace(annotation=one.empty) for one in signature.parameters.values() if one.name != "self"]
        call = [f"`{name}{signature.replace(parameters=bare, return_annotation=signature.empty)}`", ""]
    return [f"{'#' * level} {name}", "", *call, *_docstring(thing)]


def members_of(thing):
    """The public ones of a class, with those that it inherits from our own."""
    ours = [one for one in getattr(thing, "__mro__", ()) if one.__module__.startswith("bsp_cli")]
    return {name: value for one in reversed(ours) for name, value in vars(one).items() if name[0] != "_"}


def python_page():
    lines = [NOTE, "", "# The Python reference", ""]
    lines += [
        "These names, and `bsp_cli.__version__`, are the whole public interface. [A guide](python.md) shows their use.",
        "",
    ]
    for name in sorted(
        (name for name in bsp_cli.__all__ if name[0] != "_"), key=lambda name: (name[0].isupper(), "Result" not in name)
    ):
        lines += _entry(2, f"bsp_cli.{name}", thing := getattr(bsp_cli, name))
        for member, value in members_of(thing).items():
            lines += _entry(3, f"{name}.{member}", value)
    return "\n".join(lines)


PAGES = {ROOT / "docs/commands.md": commands_page, ROOT / "docs/python-reference.md": python_page}

if __name__ == "__main__":
    for path, make in PAGES.items():
        path.write_text(make(), encoding="utf-8", newline="\n")
