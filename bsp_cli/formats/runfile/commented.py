"""A run file that was converted from another program's, with the origin of each key beside it."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from bsp_cli.formats.runfile.writer import toml_value


class Key(NamedTuple):
    """`origin` names the settings that it comes from."""

    name: str
    value: Any
    origin: str = ""


class Conversion(NamedTuple):
    """A run file's text, and the tables that go beside it by their names."""

    text: str
    tables: Mapping[str, bytes]
    notes: Sequence[str]
    warnings: Sequence[str]


def commented_table(heading: str, keys: Iterable[Key]) -> str:
    given = (key for key in keys if key.value not in ("", {}))
    lines = (f"{name} = {toml_value(value)}" + (f"  # {origin}" if origin else "") for name, value, origin in given)
    return "\n".join([heading, *lines])


def commented_file(comments: Iterable[str], top: Iterable[Key], tables: Iterable[str]) -> str:
    lines = ("# " + "".join(letter if letter.isprintable() else " " for letter in words) for words in comments)
    return "\n\n".join([commented_table("\n".join(lines), top), *tables]) + "\n"
