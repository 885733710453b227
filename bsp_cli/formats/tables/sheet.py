"""A file's rows of cells, whether it is text or a workbook."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from bsp_cli.errors import Mistakes
from bsp_cli.formats import limits
from bsp_cli.formats.fields import number_cells, separator_of
from bsp_cli.formats.numbers import is_number
from bsp_cli.formats.tables.first_field import starts_with_decimals
from bsp_cli.formats.tables.rows import Row
from bsp_cli.formats.tables.workbook import is_workbook, read_page, visible_titles
from bsp_cli.formats.text import Source, lines_of, read_bytes, too_many_fields

_EXCEL_HINT = re.compile(r'"?sep=."?\W*')
_NARROW = str.maketrans("０１２３４５６７８９．－＋", "0123456789.-+")


class Sheet(NamedTuple):
    """`title` is empty for a text file. Columns count from 0, and lines from 1.

    Empty rows are left out, and a row or column counts as hidden only if it holds something.
    """

    rows: list[Row]
    title: str = ""
    hidden_columns: frozenset[int] = frozenset()
    hidden_lines: frozenset[int] = frozenset()


def _with_plain_digits(cells: list[str]) -> list[str]:
    """East Asian keyboards type full-width digits. Those in names stay as they are."""
    if "".join(cells).isascii():
        return cells
    return [plain if is_number(plain := cell.translate(_NARROW)) else cell for cell in cells]


def _text_rows(data: bytes, name: str) -> Iterator[Row]:
    lines = lines_of(data, name)
    if max(map(data.count, (b"\t", b",", b";"))) > limits.FIELDS:
        raise too_many_fields(name)
    whole_first = not starts_with_decimals(lines, name)
    for number, line in lines:
        if not _EXCEL_HINT.fullmatch(line):
            yield Row(number, _with_plain_digits(number_cells(line, whole_first)), separator_of(line), line)


def _within_width(rows: Iterable[Row], name: str) -> list[Row]:
    kept, mistakes = [], Mistakes(name)
    for row in rows:
        if any(row.cells[limits.COLUMNS :]):
            mistakes.add(row.line, "fields", f"wider than the limit of {limits.COLUMNS:,} columns. Put years in rows.")
            raise mistakes.error()
        kept.append(row)
    return kept


def read_sheet(source: Source, sheet: str | None = None) -> Sheet:
    """`sheet` is empty where the user could have named one, and None where there is no way to."""
    data = read_bytes(source)
    if not is_workbook(data):
        return Sheet(_within_width(_text_rows(data, source.name), source.name))
    page = read_page(data, source.name, sheet)
    rows = (Row(line, _with_plain_digits(list(alike.cells))) for alike in page.rows for line in alike.lines)
    return Sheet(_within_width(rows, source.name), page.title, page.hidden_columns, page.hidden_lines)


def sheet_titles(source: Source) -> list[str]:
    """A workbook's sheets that are in sight and hold something, in order. A text file has none."""
    data = read_bytes(source)
    return visible_titles(data, source.name) if is_workbook(data) else []
