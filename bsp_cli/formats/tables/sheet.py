"""A file's rows of cells, whether it is text or a workbook."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from bsp_cli.errors import Mistakes
from bsp_cli.formats import limits
from bsp_cli.formats.fields import number_cells, separator_of
from bsp_cli.formats.tables.rows import Row, is_year
from bsp_cli.formats.tables.workbook import is_workbook, read_page
from bsp_cli.formats.text import Source, lines_of, read_bytes, too_many_fields
from bsp_cli.formats.workbooks.cells import UNCALCULATED

__all__ = ["UNCALCULATED", "Sheet", "read_sheet"]

_COMMA_IN_FIRST_FIELD = re.compile(r" *[-+]?\d*,(\d+)(?:[eE][-+]?\d+)? *[;\t](.*)")


class Sheet(NamedTuple):
    """`title` is empty for a text file. Columns count from 0, and lines from 1.

    Empty rows are left out, and a row or column counts as hidden only if it holds something.
    """

    rows: list[Row]
    title: str = ""
    hidden_columns: frozenset[int] = frozenset()
    hidden_lines: frozenset[int] = frozenset()


def _starts_with_decimals(lines: list[str]) -> bool:
    """Whether a comma in the first field is a decimal mark. In "1957,224;" and "1,1970<tab>5" it parts two fields."""
    rows = [found.groups() for found in map(_COMMA_IN_FIRST_FIELD.match, lines) if found]
    if all(is_year(decimals) for decimals, _ in rows):
        return False
    return all(
        any(map(is_year, number_cells(rest, whole_first=False))) or (set(decimals) == {"0"} and re.search(r"\d", rest))
        for decimals, rest in rows
    )


def _text_rows(data: bytes, name: str) -> Iterator[Row]:
    lines = lines_of(data, name)
    if max(map(data.count, (b"\t", b",", b";"))) > limits.FIELDS:
        raise too_many_fields(name)
    whole_first = not _starts_with_decimals([line for _, line in lines])
    for number, line in lines:
        if not re.fullmatch(r'"?sep=."?\W*', line):
            yield Row(number, number_cells(line, whole_first), separator_of(line), line)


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
    rows = (Row(line, list(alike.cells)) for alike in page.rows for line in alike.lines)
    return Sheet(_within_width(rows, source.name), page.title, page.hidden_columns, page.hidden_lines)
