"""Numbers and tables for the terminal."""

import re
import shlex
from collections.abc import Container, Iterable, Sequence


def figure(value: float, digits: int = 4) -> str:
    """At least `digits` significant ones, for reading."""
    if 10 ** (digits - 1) <= abs(value) < 1e12:
        return f"{value:,.0f}"
    return "0" if value == 0 else f"{value:#.{digits}g}".rstrip(".")


def table(rows: Iterable[Sequence[str]], left: int | Container[int] = 1) -> str:
    """Text in columns. `left` counts the first ones, or holds the places of those, that are aligned to the left."""
    rows, left = list(rows), range(left) if isinstance(left, int) else left
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join(
        "  "
        + "  ".join(
            c.ljust(w) if k in left else c.rjust(w) for k, (c, w) in enumerate(zip(row, widths, strict=True))
        ).rstrip()
        for row in rows
    )


def wrote(files: list[str]) -> str:
    return "Wrote " + ", ".join(files if len(files) <= 9 else [*files[:4], "...", files[-1]])


def shell_word(word: str) -> str:
    """A word of a command. Double quotes serve in every shell, unless it holds what a shell acts on within them."""
    if re.fullmatch(r"[\w./=,+-]+", word):
        return word
    return shlex.quote(word) if re.search(r'["`!]|\$(?!=)', word) else f'"{word}"'


_MOST_NAMED = 5


def first_few(lines: Sequence[str], rest: str) -> list[str]:
    """A study's table holds them all, so the screen needs only the first few."""
    more = len(lines) - _MOST_NAMED
    return [*lines[:_MOST_NAMED], *[f"And {more:,} more {rest}: see the table."] * (more > 0)]
