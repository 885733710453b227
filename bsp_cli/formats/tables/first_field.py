"""Whether a comma in a line's first field is a decimal mark. In "1957,224;" and "1,1970<tab>5" it parts two fields."""

import re

from bsp_cli.errors import InputError
from bsp_cli.formats.fields import number_cells
from bsp_cli.formats.numbers import is_plain
from bsp_cli.formats.tables.rows import is_year, names_year
from bsp_cli.formats.text import shown

_COMMA_IN_FIRST_FIELD = re.compile(r" *[-+]?\d*,(\d+)(?:[eE][-+]?\d+)? *[;\t](.*)")
_YEAR_AND_COMMA = re.compile(r" *[12]\d{3},\d+ *[;\t]")
_ENOUGH_LINES = 2000


def _starts_with_values(lines: list[str]) -> bool:
    """As in "0,53;1991", where the year comes later."""
    rows = [found.groups() for found in map(_COMMA_IN_FIRST_FIELD.match, lines) if found]
    if all(is_year(decimals) for decimals, _ in rows):
        return False
    return all(
        any(map(is_year, number_cells(rest, whole_first=False))) or (set(decimals) == {"0"} and re.search(r"\d", rest))
        for decimals, rest in rows
    )


def _fields(line: str) -> list[str]:
    return [cell.strip(' "') for cell in re.split("[;\t]", line)]


def _starts_with_times(lines: list[tuple[int, str]], name: str) -> bool:
    """As in "1991,75;0,53". Other decimal marks settle it, or else the width of the other lines."""
    doubtful = [(number, line) for number, line in lines if _YEAR_AND_COMMA.match(line)][:_ENOUGH_LINES]
    rows = [_fields(line) for _, line in doubtful]
    if not any(is_plain(cell) for row in rows for cell in row[1:]):
        return False
    starts = (_fields(line) for _, line in lines[:_ENOUGH_LINES])
    plain = [row for row in starts if row[1:] and "," not in row[0] and (is_year(row[0]) or names_year(row[0]))]
    values = "".join(cell for row in rows + plain for cell in row[1:] if is_plain(cell))
    if "," in values or "." in values:
        return "." not in values
    # A survey comes at the same few times each year.
    if len(rows) > 2 and 2 * len({row[0].partition(",")[2] for row in rows}) <= len(rows):
        return True
    if plain:
        return max(map(len, rows)) >= max(map(len, plain))
    if ";" in doubtful[0][1]:
        return True
    raise InputError(
        f"{name}, line {doubtful[0][0]}: {shown(rows[0][0])} is ambiguous: it may be a time within a year, or a year "
        "and a value. Add a header, with tabs between its names."
    )


def starts_with_decimals(lines: list[tuple[int, str]], name: str) -> bool:
    return _starts_with_values([line for _, line in lines]) or _starts_with_times(lines, name)
