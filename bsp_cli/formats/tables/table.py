"""A table of numbers, from text or from a workbook, less any title above it."""

import json
import re
from collections import Counter
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import NoReturn

from bsp_cli.errors import InputError, InputWarnings, Mistakes
from bsp_cli.formats.numbers import Numbers, has_ambiguous_point, is_missing, may_be_split, may_hide_thousands
from bsp_cli.formats.ranges import brief_list, line_list
from bsp_cli.formats.tables.row_mistakes import RowMistakes
from bsp_cli.formats.tables.rows import YEAR_NAMES, Row, header_and_body, is_time, is_year, names_year
from bsp_cli.formats.tables.sheet import read_sheet
from bsp_cli.formats.tables.side_notes import without_side_notes
from bsp_cli.formats.tables.years_across import turned
from bsp_cli.formats.text import Source, shown

_COMMA = (
    "A comma is ambiguous here: it may part two fields, or mark a thousand or a decimal. Write numbers without commas."
)


def as_key(value: str | list[str]) -> str:
    """As it would be written in a run file."""
    return json.dumps(value[0] if isinstance(value, list) and len(value) == 1 else value, ensure_ascii=False)


@dataclass
class DataTable:
    """`above` is the line just before the first row, whether or not it was taken for a header.

    A `keyed` table is named by a run file, whose keys can say how to read it. `year` is the column that a key chose,
    and those `set_aside` hold no values. A copy with fewer rows shares the mistakes, notes and `used` columns,
    and the `catch_cells`, which are the line and column of each value that was read as a catch.
    """

    header: Row | None
    rows: list[Row]
    mistakes: Mistakes
    numbers: Numbers
    warnings: InputWarnings
    above: Row | None
    keyed: bool = False
    sheet: str = ""
    hidden: frozenset[int] = frozenset()
    year: int | None = None
    set_aside: frozenset[int] = frozenset()
    notes: list[str] = field(default_factory=list)
    used: set[int] = field(default_factory=set)
    catch_cells: set[tuple[int, int]] = field(default_factory=set)

    @property
    def names(self) -> list[str]:
        return self.header.cells if self.header else []

    @property
    def header_line(self) -> int:
        return self.header.line if self.header else 1

    def advice(self, with_keys: str, without: str) -> str:
        return with_keys if self.keyed else without

    def apart(self) -> "DataTable":
        """A copy with mistakes, warnings and notes of its own."""
        mistakes, warnings = RowMistakes(self.mistakes.file), InputWarnings(self.mistakes.file)
        numbers = self.numbers.reporting_to(mistakes)
        return replace(
            self, mistakes=mistakes, numbers=numbers, warnings=warnings, notes=[], used=set(), catch_cells=set()
        )

    def note(self, text: str) -> None:
        if (note := f"{self.mistakes.file}: {text}") not in self.notes:
            self.notes.append(note)

    def closing_notes(self) -> list[str]:
        """Once all that is wanted has been read."""
        unread = [k for k, name in enumerate(self.names) if name and k not in self.used and self.holds_values(k)]
        if unread:
            self.note(f"columns that are not read: {brief_list(shown(self.names[k]) for k in unread)}.")
        return self.notes

    def column(self, wanted: set[str]) -> int | None:
        """The one column whose name, or else the first word of it, is among `wanted`."""
        for words in (None, 1):
            keys = [" ".join(re.findall(r"[^\W_]+", name.lower())[:words]) for name in self.names]
            found = [column for column, key in enumerate(keys) if key in wanted]
            if len(found) == 1:
                return found[0]
        return None

    def refuse_header(self, problem_and_fix: str) -> NoReturn:
        self.mistakes.add(self.header_line, "header", problem_and_fix)
        raise self.mistakes.error()

    def paired_time(self, value: int) -> int | None:
        """SPiCT's obsC and stdevfacC go with timeC, and obsI2 with timeI2."""
        found = re.fullmatch(r"(?i)(?:obs|stdevfac)(.+)", self.names[value]) if value < len(self.names) else None
        return self.named(f"time{found[1]}") if found and self.has(f"time{found[1]}") else None

    @property
    def has_paired_times(self) -> bool:
        return any(self.paired_time(k) is not None for k in range(len(self.names)))

    def year_column(self, value: int | None = None) -> int:
        """That of the column `value`, where each has its own."""
        named = [k for k, name in enumerate(self.names) if names_year(name)]
        choices = [self.year, self.column({"year"}), None if value is None else self.paired_time(value)]
        choices += [self.column(YEAR_NAMES), named[0] if len(named) == 1 else None]
        column = next((k for k in choices if k is not None), None)
        if column is None and self.header:
            dated = [k for k in named or range(len(self.names)) if self.holds_times(k)]
            if len(dated) != 1 or len(named) != len({self.names[k] for k in named}):
                fix = self.advice(", or choose it with `year_column`.", ".")
                self.refuse_header(f"which column holds the year is unclear. Name just one of them 'year'{fix}")
            column = dated[0]
        return column or 0

    def _all_named(self, name: str) -> list[int]:
        return [column for column, cell in enumerate(self.names) if cell.casefold() == name.strip().casefold()]

    def has(self, name: str) -> bool:
        return bool(self._all_named(name))

    def named(self, name: str) -> int:
        found = self._all_named(name)
        if len(found) != 1:
            have = f"Its columns are {', '.join(map(shown, self.names))}." if self.names else "Give it a header."
            self.refuse_header(f"{'more than one' if found else 'no'} column is named {shown(name)}. {have}")
        return found[0]

    def number(self, row: Row, column: int, field: str) -> float | None:
        """None where it is missing, or a mistake."""
        self.used.add(column)
        return None if is_missing(row.cell(column)) else self.numbers.real(row.cell(column), row.line, field)

    def _filled(self, column: int) -> list[str]:
        cells = [row.cell(column) for row in self.rows]
        missing = set(filter(is_missing, set(cells)))
        return [cell for cell in cells if cell not in missing]

    def holds_times(self, column: int) -> bool:
        """Years or dates, mostly in order. A catch that happens to stay between 1000 and 3000 is not."""
        cells = self._filled(column)
        dated = {cell: int(found[0]) for cell in set(cells) if (found := re.search(r"\d{4}", cell)) and is_time(cell)}
        years = [dated[cell] for cell in cells if cell in dated]
        steps = [abs(later - earlier) for earlier, later in pairwise(years)]
        return 2 * len(years) > len(cells) and 2 * sum(step <= 5 for step in steps) >= len(steps)

    def is_empty(self, column: int) -> bool:
        return all(is_missing(row.cell(column)) for row in self.rows)

    def holds_values(self, column: int) -> bool:
        return bool(self._filled(column)) and not self.holds_words(column)

    def holds_words(self, column: int) -> bool:
        """Whether it holds remarks or names, and no values."""
        cells = self._filled(column)
        return bool(cells) and all(cell[0].isalpha() for cell in set(cells))

    def refuse_short_row(self, row: Row) -> None:
        self.mistakes.add(row.line, "fields", "which value is missing is unclear. Write NA in its place.")

    def of_width(self, width: int, layout: str) -> list[Row]:
        """The rows that have no more than `width` fields. The others are mistakes."""
        usual_width, kept = Counter(row.written for row in self.rows).most_common(1)[0][0], []
        for row in self.rows:
            # In "1964,1,815,", a blank last field hides that there is one too many.
            split = row.separator == "," and row.written > max(width, usual_width) and may_be_split(row.cells)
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
            if row.separator == " " and 1 < len(row.cells) < needed:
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


def _warn_of_points(table: DataTable) -> None:
    """A spreadsheet that parts fields with commas has a decimal point, so those files are not in doubt."""
    for row in table.rows:
        if row.separator != "," and (cell := next(filter(has_ambiguous_point, row.cells), None)):
            read = f"{shown(cell)} and those like it are read as decimals, but the point may mark thousands"
            table.warnings.add(row.line, "", f"{read}. Write {cell.replace('.', '')}, or {cell}0 for the decimal.")


def read_table(
    source: Source, sheet: str | None = None, header_by_values: bool = True, key_column: str = ""
) -> DataTable:
    """`sheet` is empty where a run file could have named one, and None where there are no keys."""
    page, mistakes = read_sheet(source, sheet), RowMistakes(source.name)
    header: Row | None
    if across := turned(page.rows, mistakes):
        if key_column or not header_by_values:
            fix = "Put them down a column: in Excel, copy the table and use Paste Special with Transpose."
            mistakes.add(across.header.line, "year", f"the years run along this row. {fix}")
            raise mistakes.error()
        header, body, notes = across
        hidden = frozenset[int]()
    else:
        header, body, margin = header_and_body(page.rows, header_by_values, key_column)
        body, notes = without_side_notes(header, body)
        hidden = frozenset(column - margin for column in page.hidden_columns)
    if not body:
        raise InputError(f"{source.name}: holds no rows of numbers. Check that it is the right file.")
    columns = ([row.cell(k) for row in body] for k in range(max(len(row.cells) for row in body)))
    european = any(row.separator == ";" for row in body) or any(map(may_hide_thousands, columns))
    numbers = Numbers(mistakes, (cell for row in body for cell in row.cells), european)
    above = next((row for row in reversed(page.rows) if row.line < body[0].line and any(row.cells)), None)
    warnings = InputWarnings(source.name)
    table = DataTable(header, body, mistakes, numbers, warnings, above, sheet is not None, page.title, hidden)
    for note in notes:
        table.note(note)
    if numbers.point_is_assumed:
        _warn_of_points(table)
    if lines := page.hidden_lines.intersection(int(row.line) for row in body):
        fix = "Delete any that should not be fitted."
        warnings.add(min(lines), "hidden rows", f"those on lines {line_list(lines)} are read like the rest. {fix}")
    return table
