"""A file's rows of cells, whether it is text or a workbook."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from bsp_cli.errors import InputError, Mistakes
from bsp_cli.formats import limits
from bsp_cli.formats.fields import number_cells, separator_of
from bsp_cli.formats.tables.rows import Row, is_year
from bsp_cli.formats.tables.workbook import workbook_rows
from bsp_cli.formats.text import Source, lines_of, read_bytes

_COMMA_IN_FIRST_FIELD = re.compile(r" *[-+]?\d*,(\d+)(?:[eE][-+]?\d+)? *[;\t](.*)")


class Sheet(NamedTuple):
    """`title` is empty for a text file. Columns count from 0, and lines from 1."""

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
        raise InputError(f"{name}: more than the limit of {limits.FIELDS:,} fields. Is it the right file?")
    whole_first = not _starts_with_decimals([line for _, line in lines])
    for number, line in lines:
        if not re.fullmatch(r'"?sep=."?\W*', line):
            yield Row(number, number_cells(line, whole_first), separator_of(line), line)


def read_sheet(source: Source, sheet: str | None = None) -> Sheet:
    data, mistakes, rows = read_bytes(source), Mistakes(source.name), []
    is_workbook = data.startswith(b"PK\x03\x04")
    for row in workbook_rows(data, source.name, sheet) if is_workbook else _text_rows(data, source.name):
        if any(row.cells[limits.COLUMNS :]):
            mistakes.add(row.line, "fields", f"wider than the limit of {limits.COLUMNS:,} columns. Put years in rows.")
            raise mistakes.error()
        rows.append(row)
    return Sheet(rows, (sheet or "the only one") if is_workbook else "")
