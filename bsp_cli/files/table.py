"""A table of numbers, from text or from a workbook, less any title above it."""

import io
import re
import warnings
import zipfile
from dataclasses import dataclass
from typing import NamedTuple

from bsp_cli.errors import InputError, Mistakes
from bsp_cli.files import limits
from bsp_cli.files.fields import number_cells, separator_of, text_cells, without_trailing_blanks
from bsp_cli.files.numbers import Numbers, is_missing, is_number
from bsp_cli.files.text import Source, lines_of, read_bytes, shown

YEAR_NAMES = {"year", "years", "yr", "yy", "iyr", "time", "ano", "año", "annee", "année", "jahr"}


class Row(NamedTuple):
    line: int
    cells: list[str]
    separator: str = "\t"

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


@dataclass
class Table:
    header: Row | None
    rows: list[Row]
    mistakes: Mistakes
    numbers: Numbers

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

    def named(self, name: str) -> int:
        found = [column for column, cell in enumerate(self.names) if cell.casefold() == name.strip().casefold()]
        if len(found) != 1:
            have = f"Its columns are {', '.join(map(shown, self.names))}." if self.names else "Give it a header."
            problem = "more than one column" if found else "no column"
            self.mistakes.add(self.header.line if self.header else 1, "", f"{problem} is named {shown(name)}. {have}")
            raise self.mistakes.error()
        return found[0]

    def of_width(self, width: int, layout: str) -> list[Row]:
        """The rows that have no more than `width` fields. The others are mistakes."""
        kept = []
        for row in self.rows:
            filled = [cell for cell in row.cells if cell]
            if len(row.cells) <= width:
                kept.append(row)
            elif len(filled) == width and row.separator == "\t":  # Tabs doubled to line the columns up.
                kept.append(row._replace(cells=filled))
            else:
                advice = (
                    "A comma is ambiguous here: it may part two fields, or mark a thousand or a decimal. "
                    "Write numbers without commas."
                    if row.separator == ","
                    else "Remove the extra fields, and any spaces inside numbers."
                )
                self.mistakes.add(row.line, "fields", f"{len(row.cells)} fields, but a row holds {layout}. {advice}")
        return kept


def _cell_text(value: object, formula: object) -> str:
    if isinstance(value, int | float) and not isinstance(value, bool):
        text = repr(value)
        return text + "0" if re.fullmatch(r"-?\d+\.\d{3}", text) else text  # Never taken for a thousand.
    if value is None and formula is not None and str(formula).startswith("="):
        return "a formula never calculated"
    return "" if value is None else " ".join(str(value).split())


def _workbook_rows(data: bytes, name: str, sheet: str | None) -> list[Row]:
    import openpyxl  # Slow to import, and seldom needed.

    def sheets(values: bool) -> dict[str, list[tuple[object, ...]]]:
        found = {}
        for page in openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=values).worksheets:
            page.reset_dimensions()
            rows = zip(range(limits.INPUT_LINES + 1), page.iter_rows(values_only=True), strict=False)
            found[page.title] = [row[: limits.COLUMNS + 1] for _, row in rows]
        return found

    try:
        if sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(data)).infolist()) > 2 * limits.INPUT_BYTES:
            raise InputError(f"{name}: too large a workbook. Copy the table to a new one.")
        with warnings.catch_warnings(action="ignore"):
            values, formulas = sheets(True), sheets(False)
    except InputError:
        raise
    except Exception:  # openpyxl has no one error for a damaged workbook.
        raise InputError(f"{name}: cannot be read as a workbook. Save it again as .xlsx or as CSV.") from None
    tables = [title for title, rows in values.items() if any(is_number(str(c)) for row in rows for c in row)]
    if sheet not in values if sheet else len(tables) > 1:
        raise InputError(
            f"{name}: which sheet to read is unclear; it has {', '.join(map(shown, values))}. Keep the table "
            "alone in its workbook, or name its `sheet` in a TOML run file."
        )
    title = sheet or next(iter(tables), None)
    if title and len(values[title]) > limits.INPUT_LINES:
        raise InputError(f"{name}: longer than the limit of {limits.INPUT_LINES:,} rows. Copy the table to a new one.")
    pairs = zip(values[title], formulas[title], strict=True) if title else ()
    return [Row(line, list(map(_cell_text, *pair))) for line, pair in enumerate(pairs, 1)]


def _names_year(cells: list[str]) -> bool:
    return any(re.split(r"[\W_]", cell.lower().strip("# "))[0] in YEAR_NAMES for cell in cells)


def _is_words(cells: list[str]) -> bool:
    """Whether it is a title or a header, and not a row of data with a slip in it."""
    filled = [cell for cell in cells if not is_missing(cell)]
    words = [cell for cell in filled if not is_number(cell) and re.search(r"[^\W\d]{2}|^[^\W\d]+\d*$", cell)]
    if filled and is_number(filled[0]):
        return len(words) == len(filled) - 1 > 1
    return 2 * len(words) >= len(filled) or _names_year(cells)


def _text_rows(data: bytes, name: str) -> list[Row]:
    lines = [(number, line) for number, line in lines_of(data, name) if not re.fullmatch(r'"?sep=."?\W*', line)]
    rows = [Row(number, number_cells(line), separator_of(line)) for number, line in lines]
    above = next((k for k, row in enumerate(rows) if not _is_words(row.cells)), len(rows))
    for k in range(above if above < len(rows) else 0):
        line, separator = lines[k][1], rows[above].separator
        rows[k] = rows[k]._replace(cells=text_cells(line, separator if separator in line else None))
        if not _is_words(rows[k].cells):
            rows[k] = rows[k]._replace(cells=[line])
    return rows


def _trimmed(rows: list[Row]) -> list[Row]:
    """Without the empty columns to the left of a table that does not start in column A."""
    margin = min(next(k for k, cell in enumerate(row.cells) if cell) for row in rows)
    return [row._replace(cells=row.cells[margin:]) for row in rows]


def read_table(source: Source, sheet: str | None = None) -> Table:
    data, mistakes = read_bytes(source), Mistakes(source.name)
    rows = _workbook_rows(data, source.name, sheet) if data.startswith(b"PK\x03\x04") else _text_rows(data, source.name)
    rows = [row._replace(cells=without_trailing_blanks(row.cells)) for row in rows if any(row.cells)]
    above = next((k for k, row in enumerate(rows) if not _is_words(row.cells)), len(rows))
    body = [row for row in rows[above:] if not row.cells[0].startswith("#")]
    if not body:
        raise InputError(f"{source.name}: holds no rows of numbers. Check that it is the right file.")
    if max(len(row.cells) for row in rows) > limits.COLUMNS:
        raise InputError(f"{source.name}: wider than the limit of {limits.COLUMNS:,} columns. Put years in rows.")
    header = next((row for row in reversed(rows[:above]) if len(row.cells) > 1 and _names_year(row.cells)), None)
    if header:
        header, *body = _trimmed([header._replace(cells=[c.strip("# ") for c in header.cells]), *body])
    else:
        body = _trimmed(body)
    cells = (cell for row in body for cell in row.cells)
    return Table(header, body, mistakes, Numbers(mistakes, cells, any(row.separator == ";" for row in body)))
