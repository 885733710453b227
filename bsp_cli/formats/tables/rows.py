"""The rows of a table, and where its titles and its header end."""

import re
from typing import NamedTuple

from bsp_cli.formats.fields import text_cells, without_trailing_blanks
from bsp_cli.formats.numbers import is_missing, is_number

YEAR_NAMES = {"year", "years", "yr", "yy", "iyr", "time", "season", "ano", "año", "annee", "année", "jahr"}

# Not "#DIV/0!", "#N/A" or "####", which Excel leaves in place of a value.
_COMMENT = re.compile(r"#(?![A-Z/0_]+[!?](?!\S)|N/A|#*$)|#$")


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


def names_year(cell: str) -> bool:
    """As "Year (start)" and "Fishing year" do, and a title such as "by year" does not."""
    first, *others = re.split(r"[\W_]", cell.lower().strip("# "))
    return first in YEAR_NAMES or (len(others) == 1 and others[0] in YEAR_NAMES and first not in ("by", "per", "each"))


def _may_be_header(cells: list[str]) -> bool:
    return sum(map(bool, cells)) > 1 and any(map(names_year, cells)) and not any(map(is_year, cells))


def _is_data(row: Row, below_header: bool) -> bool:
    """A row with a slip in it is still data: taken for a title, it would be dropped in silence."""
    filled = [cell for cell in row.cells if not is_missing(cell)]
    if not filled or row.is_comment or _may_be_header(row.cells):
        return False
    numbers, spaced = sum(map(is_number, filled)), row.separator == " "
    words = sum(bool(re.search(r"[^\W\d]{2}|^[^\W\d]\d?\d?$", cell)) and not is_number(cell) for cell in filled)
    if is_number(filled[0]):
        return not (words == len(filled) - 1 > 1 and (spaced or not below_header))
    if len(filled) > 1 and not words and all(re.search(r"\d", cell) for cell in filled):
        return True
    if spaced:
        return numbers > 0 and (2 * words < len(filled) or (below_header and numbers > 1))
    slipped_year = re.search(r"\d{3}", filled[0]) and numbers == len(filled) - 1 > 0
    return numbers > (0 if below_header else 1) or bool(slipped_year)


def _header(row: Row, body: list[Row]) -> Row | None:
    """Cut as the body is, so that names may hold spaces."""
    if row.text:
        separator = body[0].separator if body[0].separator in row.text else None
        cells = text_cells(re.sub(r"^ *#+ *", "", row.text), separator)
        row = row._replace(cells=without_trailing_blanks(cells), separator=separator or row.separator)
    if not _may_be_header(row.cells):
        return None
    if row.separator != " ":
        return row._replace(cells=[cell.strip("# ") for cell in row.cells])
    # Words with spaces between them are a title, such as "CPUE by year", unless they fit the columns.
    names = [""] * _margin(body) + [cell for cell in row.cells if not cell.startswith(("(", "["))]
    years = [column for column, name in enumerate(names) if names_year(name)]
    fits = len(names) in {len(one.cells) for one in body} and any(is_year(body[0].cell(k)) for k in years)
    return row._replace(cells=names) if fits else None


def _margin(rows: list[Row]) -> int:
    """The empty columns to the left of a table that does not start in column A."""
    return min(next((k for k, cell in enumerate(row.cells) if cell), 0) for row in rows)


def header_and_body(rows: list[Row]) -> tuple[Row | None, list[Row]]:
    """A header is a row above the data that names the year's column."""
    rows = [
        row._replace(cells=without_trailing_blanks(row.cells), written=len(row.cells)) for row in rows if any(row.cells)
    ]
    above, below_header = 0, False
    while above < len(rows) and not _is_data(rows[above], below_header):
        below_header = below_header or _may_be_header(rows[above].cells)
        above += 1
    body = [row for row in rows[above:] if not row.is_comment]
    if not body:
        return None, []
    nearest = [row for row in rows[:above] if any(map(names_year, " ".join(row.cells).split()))][::-1][:20]
    header = next(filter(None, (_header(row, body) for row in nearest)), None)
    margin = _margin([header, *body] if header else body)
    body = [row._replace(cells=row.cells[margin:]) for row in body]
    return header._replace(cells=header.cells[margin:]) if header else None, body
