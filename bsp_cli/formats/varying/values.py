"""A table of values that change together: keys across the top, and a row for each run."""

import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

from bsp_cli.errors import InputError, Mistakes
from bsp_cli.formats.fields import text_cells
from bsp_cli.formats.numbers import Numbers, is_number, may_be_split, may_hide_thousands
from bsp_cli.formats.tables.sheet import read_sheet
from bsp_cli.formats.tables.workbook import is_workbook
from bsp_cli.formats.text import Source, lines_of, read_bytes

# Values by key, as the user wrote them. A key that is left out keeps the run file's value.
Settings = dict[str, str]
# Gives a key's usual spelling, or nothing for a column to pass over, or refuses it.
Speller = Callable[[str], str]

OF_RUN_FILE = re.compile(r"(catch|index|model|priors?|projections?|sampler|mse)\.|(title|units)$", re.I)
_EXCEL_HINT = re.compile(r'"?sep=(.)"?\W*')
_MOST_ABOVE = 20  # Lines that are searched for the keys, beneath any titles.


class TableOfValues(NamedTuple):
    """`rows` are by their lines, and `unread` are the headings that are no keys."""

    keys: list[str]
    rows: dict[int, Settings]
    header_line: int
    unread: list[str]


def _keys(header: list[str], line: int, spelt: Speller, mistakes: Mistakes) -> dict[int, str]:
    """By column. One wrong key stops it, since the wrong file would have dozens."""
    try:
        if keys := {column: key for column, cell in enumerate(header) if cell and (key := spelt(cell))}:
            return keys
        problem = "there are none."
    except InputError as error:
        problem = str(error).removeprefix("--vary ")
    mistakes.add(line, "keys", f"{problem} Write keys, and nothing else, across the top.")
    raise mistakes.error()


def _check_fields(rows: dict[int, list[str]], header: list[str], mark: str, mistakes: Mistakes) -> None:
    keyed = {column for column, cell in enumerate(header) if cell}
    for line, cells in rows.items():
        stray = any(cell for column, cell in enumerate(cells) if column not in keyed)
        # In "1,500," a blank last field hides that there is one too many.
        split = mark == "," and len(cells) > len(header) and may_be_split(cells, decimals=True)
        if len(cells) <= max(keyed) or stray or split:
            fix = "Give each key a field, write numbers with no comma, and put other commas in double quotes."
            mistakes.add(line, "fields", f"{len(cells)} fields under {len(keyed)} keys. {fix}")


def _count_keys(cells: list[str], spelt: Speller) -> int:
    """Not every word with a dot in it: a title may hold "v1.2", and a row of values a file's name."""
    count = 0
    for cell in cells:
        with suppress(InputError):
            count += bool(cell and ("." not in cell or OF_RUN_FILE.match(cell)) and spelt(cell))
    return count


def _mark_of(text: str) -> str:
    return next((mark for mark in "\t;" if mark in text), ",")


def _cells(source: Source, spelt: Speller) -> tuple[dict[int, list[str]], str]:
    """By line, from the keys down, and what parts them. A workbook's numbers are written as in a CSV file."""

    def header_among(rows: Iterable[list[str]]) -> int:
        counts = [_count_keys(cells, spelt) for cells in islice(rows, _MOST_ABOVE)]
        return counts.index(max(counts)) if counts else 0

    if is_workbook(data := read_bytes(source)):
        rows = read_sheet(source).rows
        rows = rows[header_among(row.cells for row in rows) :]
        width = max((len(row.cells) for row in rows), default=0)
        return {row.line: row.cells + [""] * (width - len(row.cells)) for row in rows}, ","
    lines = lines_of(data, source.name)
    hint = _EXCEL_HINT.fullmatch(lines[0][1]) if lines else None
    lines = lines[bool(hint) :]
    lines = lines[header_among(text_cells(text, _mark_of(text)) for _, text in lines) :]
    mark = _mark_of(hint[1] if hint else lines[0][1] if lines else "")
    return {line: text_cells(text, mark) for line, text in lines}, mark


def _without_row_names(header: list[str], rows: dict[int, list[str]]) -> dict[int, list[str]]:
    """R and pandas number the rows in a first column with no heading."""
    firsts = [cells[0] for cells in rows.values()]
    if header[0] or not all(map(str.isdigit, firsts)) or len(set(firsts)) < len(firsts):
        return rows
    return {line: ["", *cells[1:]] for line, cells in rows.items()}


def read_values(source: Source, spelt: Speller) -> tuple[list[str], dict[int, Settings]]:
    """The keys, and the rows by their lines."""
    table = read_table_of_values(source, spelt)
    return table.keys, table.rows


def read_table_of_values(source: Source, spelt: Speller, bad_rows: Mistakes | None = None) -> TableOfValues:
    """Decimal commas become points. Given `bad_rows`, mistakes in the rows go there, and are not raised."""
    (rows, mark), mistakes = _cells(source, spelt), Mistakes(source.name) if bad_rows is None else bad_rows
    if len(rows) < 2:
        raise InputError(f"{source.name}: has no values. Write keys across the top, and a row for each run.")
    header = rows.pop(first := min(rows))
    rows = _without_row_names(header, rows)
    keys = _keys(header, first, spelt, mistakes)
    if mark == "\t":  # The last row's empty fields went with the blanks at the end of the file.
        rows[max(rows)] += [""] * (len(header) - len(rows[max(rows)]))
    _check_fields(rows, header, mark, mistakes)
    if bad_rows is None:
        mistakes.stop_if_any()
    rows = {line: cells + [""] * (len(header) - len(cells)) for line, cells in rows.items()}

    columns = [[cells[column] for cells in rows.values()] for column in keys]
    # Only commas between the keys show that the spreadsheet did not mark thousands with a point.
    european = mark != "," or len(header) == 1 or any(map(may_hide_thousands, columns))
    # Between semicolons, a typed 0.3 does not show that 900.000 is a decimal too.
    telling = (cell for column in columns for cell in column if not (mark == ";" and "." in cell))
    numbers = Numbers(mistakes, telling, european)

    def value(cell: str, line: int, key: str) -> str:
        return cell.replace(",", ".") if is_number(cell) and numbers.real(cell, line, key) is not None else cell

    found = {
        line: {key: value(cells[column], line, key) for column, key in keys.items() if cells[column]}
        for line, cells in rows.items()
    }
    if bad_rows is None:
        mistakes.stop_if_any()
    unread = [cell for column, cell in enumerate(header) if cell and column not in keys]
    return TableOfValues(list(keys.values()), found, first, unread)
