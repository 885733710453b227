"""A table of numbers, from text or from a workbook, less any title above it."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import pairwise
from typing import NoReturn

from bsp_cli.errors import InputError, InputWarnings, Mistakes
from bsp_cli.formats.numbers import Numbers, has_ambiguous_point, is_missing, may_hide_thousands
from bsp_cli.formats.tables.rows import YEAR_NAMES, Row, header_and_body, is_year, names_year
from bsp_cli.formats.tables.sheet import read_sheet
from bsp_cli.formats.text import Source, shown

_COMMA = (
    "A comma is ambiguous here: it may part two fields, or mark a thousand or a decimal. Write numbers without commas."
)


@dataclass
class Table:
    """`above` is the line just before the first row, whether or not it was taken for a header."""

    header: Row | None
    rows: list[Row]
    mistakes: Mistakes
    numbers: Numbers
    warnings: InputWarnings
    above: Row | None

    @property
    def names(self) -> list[str]:
        return self.header.cells if self.header else []

    def column(self, wanted: set[str]) -> int | None:
        """The one column whose name, or else the first word of it, is among `wanted`."""
        for words in (None, 1):
            keys = [" ".join(re.findall(r"[^\W_]+", name.lower())[:words]) for name in self.names]
            found = [column for column, key in enumerate(keys) if key in wanted]
            if len(found) == 1:
                return found[0]
        return None

    def refuse_header(self, problem_and_fix: str) -> NoReturn:
        self.mistakes.add(self.header.line if self.header else 1, "header", problem_and_fix)
        raise self.mistakes.error()

    def year_column(self) -> int:
        column = self.column({"year"})
        column = self.column(YEAR_NAMES) if column is None else column
        if column is None and sum(map(names_year, self.names)) == 1:
            column = list(map(names_year, self.names)).index(True)
        if column is None and self.header:
            self.refuse_header("which column holds the year is unclear. Name just one of them 'year'.")
        return column or 0

    def named(self, name: str) -> int:
        found = [column for column, cell in enumerate(self.names) if cell.casefold() == name.strip().casefold()]
        if len(found) != 1:
            have = f"Its columns are {', '.join(map(shown, self.names))}." if self.names else "Give it a header."
            self.refuse_header(f"{'more than one' if found else 'no'} column is named {shown(name)}. {have}")
        return found[0]

    def holds_words(self, column: int) -> bool:
        """Whether it holds remarks or names, and no values."""
        filled = [row.cell(column) for row in self.rows if not is_missing(row.cell(column))]
        return bool(filled) and all(cell[0].isalpha() for cell in filled)

    def refuse_short_row(self, row: Row) -> None:
        self.mistakes.add(row.line, "fields", "which value is missing is unclear. Write NA in its place.")

    def of_width(self, width: int, layout: str) -> list[Row]:
        """The rows that have no more than `width` fields. The others are mistakes."""
        usual_width, kept = Counter(row.written for row in self.rows).most_common(1)[0][0], []
        for row in self.rows:
            # In "1964,1,815,", a blank last field hides that there is one too many.
            split = row.separator == "," and row.written > max(width, usual_width) and _may_be_split(row)
            if len(row.cells) > width or split:
                advice = _COMMA if row.separator == "," else "Remove the extra fields, and any spaces inside numbers."
                count = len(row.cells) if len(row.cells) > width else row.written
                self.mistakes.add(row.line, "fields", f"{count} fields, but a row holds {layout}. {advice}")
            else:
                kept.append(row)
        self._warn_of_commas([row for row in kept if row.separator == "," and row.written > usual_width])
        return kept

    def _warn_of_commas(self, long_rows: list[Row]) -> None:
        """A decimal comma typed into a CSV file fills a column that most rows leave out."""
        for row in long_rows:
            values = row.cells[next((k + 1 for k, cell in enumerate(row.cells) if is_year(cell)), 0) :]
            if pair := next((pair for pair in pairwise(values) if all(map(str.isdigit, pair))), None):
                read = f"more than most rows have, so {shown(','.join(pair))} may be one number. It is read as two"
                self.warnings.add(row.line, "fields", f"{read}. If it is one, write it without a comma.")

    def of_header_width(self) -> list[Row]:
        rows = self.of_width(len(self.names), f"the header's {len(self.names)}")
        needed = max(k for k in range(len(self.names)) if k == 0 or not self.holds_words(k)) + 1
        for row in rows:
            if row.separator == " " and len(row.cells) < needed:
                self.refuse_short_row(row)
        return rows

    def close_up(self, width: int) -> None:
        """Take out the blank fields of tabs that were doubled to line the columns up."""
        closed = [row._replace(cells=[cell for cell in row.cells if cell]) for row in self.rows]
        pairs = list(zip(self.rows, closed, strict=True))
        if any(row.text and row.separator == "\t" and len(row.cells) > width == len(to.cells) for row, to in pairs):
            for row, to in pairs:
                if len(to.cells) < min(width, len(row.cells)):
                    self.refuse_short_row(row)
            self.rows = closed


def _may_be_split(row: Row) -> bool:
    """Whether two of its fields look like the halves of one number."""
    return any(re.fullmatch(r"[1-9]\d{0,2},\d{3}(\.\d+)?", f"{a},{b}") for a, b in pairwise(row.cells))


def _warn_of_points(table: Table) -> None:
    """A spreadsheet that parts fields with commas has a decimal point, so those files are not in doubt."""
    for row in table.rows:
        if row.separator != "," and (cell := next(filter(has_ambiguous_point, row.cells), None)):
            read = f"{shown(cell)} and those like it are read as decimals, but the point may mark thousands"
            table.warnings.add(row.line, "", f"{read}. Write {cell.replace('.', '')}, or {cell}0 for the decimal.")


def read_table(source: Source, sheet: str | None = None) -> Table:
    page, mistakes = read_sheet(source, sheet), Mistakes(source.name)
    rows = page.rows
    header, body = header_and_body(rows)
    if not body:
        raise InputError(f"{source.name}: holds no rows of numbers. Check that it is the right file.")
    columns = ([row.cell(k) for row in body] for k in range(max(len(row.cells) for row in body)))
    european = any(row.separator == ";" for row in body) or any(map(may_hide_thousands, columns))
    numbers = Numbers(mistakes, (cell for row in body for cell in row.cells), european)
    above = next((row for row in reversed(rows) if row.line < body[0].line and any(row.cells)), None)
    table = Table(header, body, mistakes, numbers, InputWarnings(source.name), above)
    if numbers.point_is_assumed:
        _warn_of_points(table)
    return table
