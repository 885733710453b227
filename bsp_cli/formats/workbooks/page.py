"""One sheet's filled rows, gathered within the limits on size. Empty cells cost nothing, however far away."""

from dataclasses import dataclass, field
from typing import NamedTuple

from bsp_cli.formats import limits
from bsp_cli.formats.numbers import is_number

# One past the limit, which shows that a table is too wide. Anything further right is no part of the table.
WIDEST = limits.COLUMNS + 1


class Locked(Exception):
    """The workbook needs a password."""


class Damaged(Exception):
    """The workbook contradicts itself."""


class TooLarge(Exception):
    """The workbook unpacks to more than is allowed."""


class Rows(NamedTuple):
    """Rows that are all alike, which an .ods file writes only once."""

    lines: range
    cells: list[str]
    hidden: bool


@dataclass
class Page:
    """Columns count from 0, and lines from 1."""

    title: str
    is_hidden: bool = False
    rows: list[Rows] = field(default_factory=list)
    hidden_spans: set[range] = field(default_factory=set)
    fields: int = 0

    @property
    def is_overfull(self) -> bool:
        return self.fields > limits.FIELDS

    @property
    def has_numbers(self) -> bool:
        return any(is_number(cell) for rows in self.rows for cell in set(rows.cells))

    @property
    def hidden_columns(self) -> frozenset[int]:
        """Only those that hold something."""
        filled = {k for rows in self.rows for k, cell in enumerate(rows.cells) if cell} if self.hidden_spans else ()
        return frozenset(k for k in filled if any(k in span for span in self.hidden_spans))

    @property
    def hidden_lines(self) -> frozenset[int]:
        return frozenset(line for rows in self.rows if rows.hidden for line in rows.lines)

    def add(self, line: int, cells: list[str], hidden: bool, times: int = 1) -> None:
        if cells and not self.is_overfull:
            self.rows.append(Rows(range(line, line + times), cells, hidden))
            self.fields += len(cells) * times


def place(cells: list[str], column: int, text: str, times: int = 1) -> None:
    """Put a cell in its row, which then reaches only as far as its last filled cell."""
    if text and column < WIDEST:
        cells += [""] * (column - len(cells))
        cells[column : column + times] = [text] * min(times, WIDEST - column)
