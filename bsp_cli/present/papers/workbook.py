"""A page's tables as an Excel workbook: a sheet for each, with numbers as numbers and text as text."""

import io
import math
from collections.abc import Sequence
from numbers import Real
from typing import Any

import numpy as np
import openpyxl
from openpyxl.styles import Alignment, Font
from openpyxl.utils import get_column_letter

from bsp_cli.formats.legacy.hist_files import marks_of
from bsp_cli.present import forms
from bsp_cli.present.pages.page import Page, blocks_of
from bsp_cli.present.papers.text import storable
from bsp_cli.present.table import Cell, Column, Table

_FORMATS = {forms.CHANCE: "0.0%", forms.CHANGE: "+0%;-0%;0%", forms.TWO_DECIMALS: "0.00"}
_POINTS = {3: ("2.5%", "median", "97.5%"), 5: ("2.5%", "10%", "median", "90%", "97.5%")}
_WIDEST = 60

Written = tuple[Any, str]  # A value, and its number format.


def _spread(value: Any) -> list[float]:
    """Its rising quantiles, if it is a median with limits."""
    is_spread = isinstance(value, list | tuple | np.ndarray) and len(value) in _POINTS
    return list(value) if is_spread and all(isinstance(one, Real) for one in value) else []


def _written(cell: Cell, column: Column, text: str) -> Written:
    if isinstance(cell.value, Real):
        return (cell.value if math.isfinite(cell.value) else None), _FORMATS.get(cell.form or column.form, "General")
    return None if cell.value is None else text, "General"


def _columns(table: Table) -> list[list[Written]]:
    """Each with its heading first. One of medians with their limits becomes several."""
    found, texts = list[list[Written]](), table.ungrouped().written(on_page=True)
    for place, (column, heading) in enumerate(zip(table.columns, table.headings(on_page=True), strict=True)):
        cells = [row[place] if isinstance(row[place], Cell) else Cell(row[place]) for row in table.rows]
        plain = [_written(cell, column, row[place].value) for cell, row in zip(cells, texts, strict=True)]
        spreads = [_spread(cell.value) for cell in cells]
        if not (count := max(map(len, spreads), default=0)):
            found.append([(heading, "General"), *plain])
        for point, name in enumerate(_POINTS.get(count, ())):
            alone = plain if name == "median" else [(None, "General")] * len(plain)
            own = ((spread[point], "General") if spread else one for spread, one in zip(spreads, alone, strict=True))
            found.append([(f"{heading}: {name}", "General"), *own])
    return found


def _put(sheet: Any, row: int, column: int, value: Any, number_format: str = "General") -> Any:
    is_text = isinstance(value, str)
    cell = sheet.cell(row, column, storable(value) if is_text else value if value is None else float(value))
    cell.number_format = number_format
    if is_text:  # Or one that starts with = would be a formula.
        cell.data_type = "s"
    return cell


def _fill(sheet: Any, title: str, columns: Sequence[Sequence[Written]], notes: Sequence[str]) -> None:
    _put(sheet, 1, 1, title).font = Font(bold=True)
    for place, column in enumerate(columns, 1):
        heading, *cells = (_put(sheet, row, place, *one) for row, one in enumerate(column, 2))
        heading.font, heading.alignment = Font(bold=True), Alignment(wrap_text=True)
        longest = max((len(cell.value) for cell in cells if cell.data_type == "s"), default=0)
        sheet.column_dimensions[get_column_letter(place)].width = min(max(longest, 13) + 2, _WIDEST)
    for row, note in enumerate(filter(None, notes), len(columns[0]) + 3):
        _put(sheet, row, 1, note)
    sheet.freeze_panes = "A3"


def workbook_of(page: Page) -> bytes:
    """The sheets have the page's numbers."""
    book, heading, tables = openpyxl.Workbook(), page.heading, blocks_of(page.sections, Table)
    names, mark = (
        [f"Table {number}" for number in range(1, len(tables) + 1)],
        "".join(f"[{one}] " for one in marks_of(heading.verdict)),
    )
    book.active.title, book.properties.creator = "Contents", ""
    contents = (["Sheet", *names], ["Table", *(table.caption for table in tables)])
    notes = [heading.verdict.failure, *heading.lead, *(f"Warning: {one}" for one in heading.verdict.warnings)]
    _fill(
        book.active,
        f"{mark}{heading.title} (run {heading.label})",
        [[(x, "General") for x in one] for one in contents],
        notes,
    )
    for name, table in zip(names, tables, strict=True):
        _fill(book.create_sheet(name), f"{mark}{name}. {table.caption}", _columns(table), [table.note])
    book.save(file := io.BytesIO())
    return file.getvalue()
