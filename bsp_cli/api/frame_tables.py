"""pandas objects as the tables that a file would hold, so that the files' own readers give their years and times."""

import datetime
import re
from collections import Counter

import numpy as np
import pandas as pd

from bsp_cli.errors import InputError, InputWarnings, Mistakes
from bsp_cli.formats.numbers import Numbers
from bsp_cli.formats.ranges import brief_list
from bsp_cli.formats.runfile.section import is_real
from bsp_cli.formats.tables.rows import Row, is_time
from bsp_cli.formats.tables.table import DataTable
from bsp_cli.formats.text import shown

# Each row's label, and its value or None.
Column = list[tuple[str, float | None]]


def _period_text(period: pd.Period) -> str:
    """The first quarter of a financial year is not the calendar's, so any but the usual periods go by their middles."""
    if period.freqstr in ("M", "Q-DEC") or period.freqstr.startswith(("Y-", "A-")):
        return str(period)
    middle = period.start_time + (period.end_time - period.start_time) / 2
    return middle.strftime("%Y-%m" if period.freqstr.startswith("Q-") else "%Y-%m-%d")


def label_text(label: object) -> str:
    """A moment has the date of its own time zone."""
    if isinstance(label, pd.Period):
        return _period_text(label)
    if isinstance(label, datetime.date) and label is not pd.NaT:
        return f"{label.year:04}-{label.month:02}-{label.day:02}"
    return str(label).strip()


def columns_of(table: object, argument: str) -> dict[str, Column]:
    if isinstance(table, pd.Series):
        table = table.to_frame("1" if table.name is None else table.name)
    if not isinstance(table, pd.DataFrame):
        raise InputError(f"{argument}: give a pandas Series or DataFrame, with years as its index.")
    table = table[~(table.index.to_flat_index().isna() & table.isna().all(axis=1).to_numpy())]
    labels, mistakes, columns = list(map(label_text, table.index)), Mistakes(argument), dict[str, Column]()
    for label in (label for label in labels if not is_time(label)):
        raise InputError(f"{argument}: its index holds {shown(label)}, not a year or a date. Use .set_index('year').")
    for name, cells in table.items():
        if str(name) in columns:
            mistakes.add(None, shown(str(name)), "two columns have this name. Give each its own.")
        plain = (cell.item() if isinstance(cell, np.generic) else cell for cell in cells)
        column = [
            (label, cell if there else None) for label, cell, there in zip(labels, plain, cells.notna(), strict=True)
        ]
        filled = [(label, cell) for label, cell in column if cell is not None]
        if wrong := next(((label, cell) for label, cell in filled if not is_real(cell)), None):
            problem = f"{shown(str(wrong[1]))} in {wrong[0]} is not a number that can be used"
            mistakes.add(None, shown(str(name)), f"{problem}. Give numbers, and NaN where there is none.")
        if repeated := [label for label, count in Counter(label for label, _ in filled).items() if count > 1]:
            mistakes.add(None, shown(str(name)), f"has more than one row for {brief_list(repeated)}. Keep one.")
        columns[str(name)] = column
    mistakes.stop_if_any()
    return columns


class _ByLabel(InputWarnings):
    """A frame has no lines, so a message that names one is given that row's label. The first of a kind is enough."""

    def __init__(self, argument: str, labels: list[str]) -> None:
        super().__init__(argument)
        self._labels = labels

    def add(self, line: int | None, field: str, problem_and_fix: str) -> None:
        text = re.sub(r"\bline (\d+)", lambda found: f"row {self._labels[int(found[1]) - 2]}", problem_and_fix)
        super().add(None, field, text)


def table_of(argument: str, heading: str, column: Column) -> DataTable:
    """Its lines count as in a file with a header."""
    labels = [label for label, _ in column]
    cells = ([label, "" if value is None else repr(float(value))] for label, value in column)
    rows = [Row(line, own, written=2) for line, own in enumerate(cells, 2)]
    mistakes, warnings = _ByLabel(argument, labels), _ByLabel(argument, labels)
    return DataTable(Row(1, ["", heading]), rows, mistakes, Numbers(mistakes, ()), warnings, None, keyed=True, year=0)
