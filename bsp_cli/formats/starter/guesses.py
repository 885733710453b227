"""What the user said of the tables, and what was made of them."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from bsp_cli.formats.tables.series import Series

Keys = dict[str, Any]


@dataclass(frozen=True)
class Choices:
    """The options of `new`. A name is a column's, a label's in a stacked table, or a whole table's."""

    stock: str | None = None
    catch: tuple[str, ...] = ()
    index: tuple[str, ...] = ()
    sum_over: tuple[str, ...] = ()


class GuessedIndex(NamedTuple):
    """The keys of one [[index]], and the series that they give."""

    keys: Keys
    series: list[Series]


class LeftOutColumn(NamedTuple):
    """The keys that would fit a column, and why they are written as comments."""

    keys: Keys
    why: str


@dataclass
class Guesses:
    """`relative_errors` says that some index has weights like SPiCT's in place of CVs."""

    catch: Keys = field(default_factory=dict)
    catches: dict[int, float] = field(default_factory=dict)
    indices: list[GuessedIndex] = field(default_factory=list)
    left_out: list[LeftOutColumn] = field(default_factory=list)
    relative_errors: bool = False
    said: list[str] = field(default_factory=list)
