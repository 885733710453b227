"""The rows of a table, and where its titles and its header end."""

import re
from typing import NamedTuple

from bsp_cli.formats.fields import text_cells, without_trailing_blanks
from bsp_cli.formats.numbers import is_missing, is_number
from bsp_cli.formats.workbooks.cells import UNCALCULATED

YEAR_NAMES = {"year", "years", "yr", "yy", "iyr", "time", "season", "ano", "año", "annee", "année", "jahr"}

YEAR_AND_PART = re.compile(r"([12]\d{3}) ?[-/–_] ?(\d{1,2}|\d{4})")  # A fishing year, or a month.
QUARTER = re.compile(r"(?i)([12]\d{3})[-_.]?Q([1-4])")
DATE = re.compile(r"([12]\d{3})[-/.](\d\d?)[-/.](\d\d?)(?:[ T][\d:.]+(?:Z|[-+][\d:]+)?)?")
DAY_FIRST_DATE = re.compile(r"(\d\d?)[-/.](\d\d?)[-/.]([12]\d{3})(?: [\d:]+)?")
WITHIN_YEAR = re.compile(r"\d{4}[.,]\d*[1-9]\d*")  # As 1991.75 is, and 1991.0 is not.
_DECIMAL_YEAR = re.compile(r"[12]\d{3}[.,]\d+")
_MOST_ABOVE = 50  # Lines that are searched for a header beneath stray numbers.

# Not "#DIV/0!", "#N/A" or "####", which Excel leaves in place of a value.
_COMMENT = re.compile(r"#(?![A-Z/0_]+[!?](?!\S)|N/A|#*$)|#$")


class CellLine(int):
    """The line of a cell that was given a row of its own. Rows are told apart by their lines, so it equals no other."""

    __hash__ = object.__hash__

    def __eq__(self, other: object) -> bool:
        return self is other

    def __ne__(self, other: object) -> bool:
        return self is not other


class Row(NamedTuple):
    """`text` is the line as written, and `written` its number of fields with any blank ones at the end."""

    line: int
    cells: list[str]
    separator: str = "\t"
    text: str = ""
    written: int = 0

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def is_comment(self) -> bool:
        return bool(_COMMENT.match(self.cell(0))) or self.text.startswith("## ")


def is_year(cell: str) -> bool:
    return bool(re.fullmatch(r"[12][0-9]{3}([.,]0*)?[#!%&]?", cell))


def is_time(cell: str) -> bool:
    forms = _DECIMAL_YEAR, YEAR_AND_PART, QUARTER, DATE, DAY_FIRST_DATE
    return is_year(cell) or any(form.fullmatch(cell) for form in forms)


def names_year(cell: str) -> bool:
    """As "Year (start)" and "Fishing year" do, and a title such as "by year" does not."""
    if re.fullmatch(r"time[CIE]\d*", cell):  # As SPiCT has them.
        return True
    first, *others = re.split(r"[\W_]", cell.lower().strip("# "))
    return first in YEAR_NAMES or (len(others) == 1 and others[0] in YEAR_NAMES and first not in ("by", "per", "each"))


def _may_be_header(cells: list[str]) -> bool:
    return sum(map(bool, cells)) > 1 and any(map(names_year, cells)) and not any(map(is_year, cells))


def _is_data(row: Row, below_header: bool) -> bool:
    """A row with a slip in it is still data: taken for a title, it would be dropped in silence."""
    filled = [cell for cell in row.cells if not is_missing(cell)]
    if not filled or row.is_comment or _may_be_header(row.cells):
        return False
    if UNCALCULATED in filled:
        return below_header or any(map(is_number, filled))
    numbers, spaced = sum(map(is_number, filled)), row.separator == " "
    words = sum(bool(re.search(r"[^\W\d]{2}|^[^\W\d]\d?\d?$", cell)) and not is_number(cell) for cell in filled)
    if is_number(filled[0]):
        return not (words == len(filled) - 1 > 1 and (spaced or not below_header))
    if is_time(filled[0]) and numbers and not spaced:
        return True
    if len(filled) > 1 and not words and all(re.search(r"\d", cell) for cell in filled):
        return True
    if spaced:
        return numbers > 0 and (2 * words < len(filled) or (below_header and numbers > 1))
    slipped_year = re.search(r"\d{3}", filled[0]) and numbers == len(filled) - 1 > 0
    return numbers > (0 if below_header else 1) or bool(slipped_year)


def _names_in(row: Row, body: list[Row]) -> Row:
    """Cut as the body is, so that names may hold spaces."""
    if not row.text:
        return row
    separator = body[0].separator if body[0].separator in row.text else None
    cells = text_cells(re.sub(r"^ *#+ *", "", row.text), separator)
    return row._replace(cells=without_trailing_blanks(cells), separator=separator or row.separator)


def _past_row_names(names: list[str], body: list[Row]) -> list[str]:
    """R's write.table gives the column of row names no place in the header."""
    year = next((k for k, name in enumerate(names) if names_year(name)), 0)

    def is_shifted(row: Row) -> bool:
        own, following = row.cell(year), row.cell(year + 1)
        return row.written == len(names) + 1 and is_time(following) and (own == following or not is_time(own))

    if len({row.cell(0) for row in body}) < len(body):
        return names
    quoted = all(row.text.startswith('"') and row.written == len(names) + 1 for row in body)
    return ["", *names] if all(map(is_shifted, body)) or (quoted and is_time(body[0].cell(year + 1))) else names


def _header(row: Row, body: list[Row]) -> Row | None:
    row = _names_in(row, body)
    if not _may_be_header(row.cells):
        return None
    if row.separator != " ":
        return row._replace(cells=_past_row_names([cell.strip("# ") for cell in row.cells], body))
    # Words with spaces between them are a title, such as "CPUE by year", unless they fit the columns.
    names = [""] * _margin(body) + [cell for cell in row.cells if not cell.startswith(("(", "["))]
    names = _past_row_names(names, body)
    years = [column for column, name in enumerate(names) if names_year(name)]
    fits = len(names) in {len(one.cells) for one in body} and any(is_time(body[0].cell(k)) for k in years)
    return row._replace(cells=names) if fits else None


def _header_by_values(row: Row, body: list[Row]) -> Row | None:
    """One with no known name for the year. The original's numbered series need none, so theirs stays a title."""
    row, first, margin = _names_in(row, body), body[0], _margin(body)
    width, series = max(len(one.cells) for one in body), [one.cell(margin) for one in body]
    numbered = is_number(series[0]) and not is_time(series[0]) and len(set(series)) < len(series)
    if numbered or (row.separator == " " and '"' not in row.text) or not any(map(is_time, first.cells)):
        return None
    names = ["", *row.cells] if len(row.cells) == width - 1 and first.text.startswith('"') else row.cells
    fits = len(names) == width and all(names[margin + 1 :]) and not any(map(is_number, names))
    return row._replace(cells=names) if fits and width - margin > 1 else None


def _margin(rows: list[Row]) -> int:
    """The empty columns to the left of a table that does not start in column A."""
    return min(next((k for k, cell in enumerate(row.cells) if cell), 0) for row in rows)


def _is_like(row: Row, below: Row) -> bool:
    """Whether a row that passed for a title has a time just where the data have theirs."""
    cells = text_cells(row.text, below.separator) if row.text else row.cells
    times = [own for own, other in zip(cells, below.cells, strict=False) if is_time(own) and is_time(other)]
    valued = not all(map(is_number, times)) or sum(map(is_number, cells)) > len(times)
    return bool(times) and valued and len(cells) >= len(below.cells) > 1 and not row.is_comment


def _first_row_of_data(rows: list[Row]) -> int:
    """Numbers above the header, such as a count of the years, are passed over unless they could be a year's values."""
    start = 0
    for place, row in enumerate(rows[:_MOST_ABOVE]):
        if _is_data(row, False) and any(map(is_time, row.cells)) and not all(map(is_year, filter(None, row.cells))):
            break
        if row.separator != " " and _may_be_header(row.cells) and not any(map(is_number, row.cells)):
            dated = sum(sum(map(is_year, one.cells)) > 1 for one in rows[:place])
            start = place if dated < 2 and place + 1 < len(rows) else 0
            break
    below_header = False
    while start < len(rows) and not _is_data(rows[start], below_header):
        below_header = below_header or _may_be_header(rows[start].cells)
        start += 1
    while 0 < start < len(rows) and _is_like(rows[start - 1], rows[start]):
        start -= 1
    return start


def _by_key_column(rows: list[Row], name: str) -> tuple[Row | None, list[Row], int]:
    place = next((k for k, row in enumerate(rows) if name in map(str.casefold, row.cells)), None)
    return (None, rows, 0) if place is None else (rows[place], rows[place + 1 :], 0)


def header_and_body(rows: list[Row], by_values: bool, key_column: str = "") -> tuple[Row | None, list[Row], int]:
    """A header is a row above the data that names the year's column or, `by_values`, that fits the columns.

    In a table that is not by year, it is the first that names the `key_column`. Also returns the number of empty
    columns that were taken from the left.
    """
    rows = [
        row._replace(cells=without_trailing_blanks(row.cells), written=len(row.cells)) for row in rows if any(row.cells)
    ]
    if key_column:
        return _by_key_column([row for row in rows if not row.is_comment], key_column)
    above = _first_row_of_data(rows)
    body = [row for row in rows[above:] if not row.is_comment]
    if not body:
        return None, [], 0
    nearest = [row for row in rows[:above] if any(map(names_year, " ".join(row.cells).split()))][::-1][:20]
    header = next(filter(None, (_header(row, body) for row in nearest)), None)
    if by_values and above and not header:
        header = _header_by_values(rows[above - 1], body)
    margin = _margin([header, *body] if header else body)
    body = [row._replace(cells=row.cells[margin:]) for row in body]
    return header._replace(cells=header.cells[margin:]) if header else None, body, margin
