"""A table with its years across the top, as FAO's are, turned into one with a row for each value."""

import re
import unicodedata
from itertools import pairwise
from typing import NamedTuple

from bsp_cli.errors import Mistakes
from bsp_cli.formats.fields import text_cells
from bsp_cli.formats.numbers import is_missing, is_number
from bsp_cli.formats.ranges import brief_list
from bsp_cli.formats.tables.names import names_total
from bsp_cli.formats.tables.rows import CellLine, Row, names_year
from bsp_cli.formats.text import shown

_YEAR = re.compile(r"[\[XYxy]?([12]\d{3})(\.0*)?\]?")  # FishStatJ writes [1996], and R makes it X1996.
_FLAGGED = re.compile(r"([\d.]+) [A-Z0]")  # FAO marks an estimate as "120 F", and next to nothing as "0 0".
_FEWEST_YEARS, _MOST_TITLES = 5, 20


class Turned(NamedTuple):
    header: Row
    body: list[Row]
    notes: list[str]


def _cells(row: Row, header: Row) -> list[str]:
    return text_cells(row.text, header.separator) if row.text else row.cells


def _years_along(cells: list[str]) -> dict[int, str]:
    """By column. Values that happen to lie between 1000 and 3000 do not count up or down in small steps."""
    years = {k: found[1] for k, cell in enumerate(cells) if (found := _YEAR.fullmatch(cell))}
    steps = [int(later) - int(earlier) for earlier, later in pairwise(years.values())]
    in_order = len(years) >= _FEWEST_YEARS and 2 * max(steps.count(1), steps.count(-1)) > len(steps)
    return years if in_order and sum(map(is_number, cells)) <= len(years) else {}


def _value(cell: str) -> str:
    flagged = _FLAGGED.fullmatch(cell := unicodedata.normalize("NFKC", cell))
    return flagged[1] if flagged else "" if cell in ("...", "..") else cell


def _label_names(cells: list[str]) -> list[str]:
    """The corner is often blank, or says what is along the top."""
    plain = ["" if names_year(cell) else cell for cell in cells]
    return [name or ("variable" if k == len(cells) - 1 else f"label {k + 1}") for k, name in enumerate(plain)]


def _holds_labels(column: int, names: list[str], rows: list[Row], years: dict[int, str]) -> bool:
    """Not R's row numbers before the years, nor a flag or a sum after them."""
    cells = [row.cell(column) for row in rows if row.cell(column)]
    is_numeric = all(map(is_number, cells))
    if column < min(years):
        return bool(cells) and bool(names[column] or not is_numeric)
    return column > max(years) and len(names[column]) > 1 and len(cells) == len(rows) and not is_numeric


def turned(rows: list[Row], mistakes: Mistakes) -> Turned | None:
    """None for an ordinary table. The columns are its labels, then "year" and "value"."""
    top = next((row for row in rows[:_MOST_TITLES] if not row.is_comment and _years_along(_cells(row, row))), None)
    if top is None:
        return None
    years = _years_along(names := _cells(top, top))
    below = [row._replace(cells=_cells(row, top)) for row in rows if row.line > top.line and not row.is_comment]
    below = [row for row in below if any(not is_missing(_value(row.cell(k))) for k in years)]
    for row in below if top.separator in ", " else []:
        if any(row.cells[len(names) :]):  # Every later value has moved to the wrong year.
            fix = "Write numbers without commas or spaces, and put names that have them in quotes."
            mistakes.add(row.line, "fields", f"more than the header's {len(names)}. {fix}")
    mistakes.stop_if_any()
    labels = [k for k in range(len(names)) if _holds_labels(k, names, below, years)]
    totals = [row for row in below if any(names_total(row.cell(k)) and " - " in row.cell(k) for k in labels)]
    in_order = sorted(years.items(), key=lambda pair: pair[1])
    body = [
        Row(CellLine(row.line), [*map(row.cell, labels), year, _value(row.cell(k))], top.separator)
        for row in below
        if row not in totals
        for k, year in in_order
    ]
    notes = [f"the years run along line {top.line}, and each line beneath is read as a series."]
    if totals:
        notes.append(f"{brief_list(shown(row.cell(labels[0])) for row in totals)} is left out, as a total.")
    return Turned(Row(top.line, [*_label_names([names[k] for k in labels]), "year", "value"]), body, notes)
