"""A table of numbers with its labels and notes, and the renderers that format it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from bsp_cli.formats import plain_text
from bsp_cli.formats.writing import comma_separated
from bsp_cli.present import forms
from bsp_cli.present.forms import Form


class Column(NamedTuple):
    """A column. `name` heads it in files and DataFrames, `short` in the terminal, and `long` on a page.

    Each stands in for the next. In one that `groups` the rows, readers are not shown a value again.
    """

    name: str
    form: Form = forms.WORDS
    short: str | None = None
    long: str | None = None
    groups: bool = False


class Cell(NamedTuple):
    """A value with more to it: a class of the page's style sheet, its own form, a link, or a name to be linked to."""

    value: Any
    style: str = ""
    form: Form | None = None
    link: str = ""
    anchor: str = ""


def _cell(value: Any) -> Cell:
    return value if isinstance(value, Cell) else Cell(value)


def _is_missing(value: Any) -> bool:
    return value is None or (isinstance(value, float) and math.isnan(value))


@dataclass(frozen=True)
class Table:
    """Rows of values. None and NaN are shown as a dash, and text is shown as it is in any column.

    On a screen, a table with a `fold` shows only that text until it is opened.
    """

    caption: str
    columns: Sequence[Column]
    rows: Sequence[Sequence[Any]]
    note: str = ""
    sortable: bool = False
    fold: str = ""

    def _at(self, places: Sequence[int]) -> "Table":
        rows = [[row[place] for place in places] for row in self.rows]
        return replace(self, columns=[self.columns[place] for place in places], rows=rows)

    def only(self, *names: str) -> "Table":
        own = [column.name for column in self.columns]
        return self._at([own.index(name) for name in names])

    def without(self, *names: str) -> "Table":
        return self._at([place for place, column in enumerate(self.columns) if column.name not in names])

    def ungrouped(self) -> "Table":
        return replace(self, columns=[column._replace(groups=False) for column in self.columns])

    def split(self, most: int) -> list["Table"]:
        """Into tables that each have the first column and at most that many more, to fit a printed page."""
        count = len(self.columns) - 1
        parts = [self._at([0, *places]) for places in np.array_split(np.arange(1, count + 1), -(-count // most))]
        return [
            replace(one, caption=self.caption + " (continued)" * bool(place), note=self.note * (one is parts[-1]))
            for place, one in enumerate(parts)
        ]

    def headings(self, on_page: bool) -> list[str]:
        each = ((one.long if on_page else None, one.short, one.name) for one in self.columns)
        return [next(words for words in choices if words is not None) for choices in each]

    def written(self, on_page: bool) -> list[list[Cell]]:
        """With every value as text."""

        def text(cell: Cell, column: Column, above: Any) -> str:
            value, form = cell.value, cell.form or column.form
            if column.groups and value == above:
                return ""
            if _is_missing(value):
                return "–" if on_page else "-"
            return value if isinstance(value, str) else ((on_page and form.page) or form.terminal)(value)

        rows = [list(map(_cell, row)) for row in self.rows]
        return [
            [
                own._replace(value=text(own, column, up.value))
                for own, column, up in zip(row, self.columns, above, strict=True)
            ]
            for row, above in zip(rows, [[Cell(None)] * len(self.columns), *rows], strict=False)
        ]


def as_text(table: Table, with_caption: bool = False) -> str:
    """For the terminal. A heading may have several lines."""
    heads = [heading.split("\n") for heading in table.headings(on_page=False)]
    lines = zip(*([""] * (max(map(len, heads)) - len(own)) + own for own in heads), strict=True)
    body = ([cell.value for cell in row] for row in table.written(on_page=False))
    words = [place for place, column in enumerate(table.columns) if column.form.is_words]
    return f"{table.caption}\n" * with_caption + plain_text.table([*lines, *body], words)


def as_rows(table: Table, missing: Any = math.nan) -> list[list[Any]]:
    """For a CSV file or a DataFrame, with the names first."""

    def raw(cell: Cell, column: Column) -> Any:
        if _is_missing(cell.value):
            return missing
        return column.form.file(cell.value) if column.form.file else cell.value

    rows = ([raw(_cell(own), column) for own, column in zip(row, table.columns, strict=True)] for row in table.rows)
    return [[column.name for column in table.columns], *rows]


def as_tidy_csv(table: Table, mark: str, version: int) -> bytes:
    """Each row ends with any `mark` against the sample, and the format's version."""
    head, *rows = as_rows(table, missing="")
    return comma_separated([[*head, "warning", "format"], *([*row, mark, version] for row in rows)])
