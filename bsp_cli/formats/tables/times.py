"""A table's years, however they are written: whole, decimal, as fishing years, as months or as dates."""

import calendar
import datetime
import re
from collections.abc import Callable
from typing import NamedTuple

from bsp_cli.formats import limits
from bsp_cli.formats.numbers import is_missing, is_number
from bsp_cli.formats.tables.names import names_total
from bsp_cli.formats.tables.rows import DATE, DAY_FIRST_DATE, QUARTER, WITHIN_YEAR, YEAR_AND_PART, Row
from bsp_cli.formats.tables.table import DataTable
from bsp_cli.formats.text import shown

_MONTHS = "january february march april may june july august september october november december".split()  # noqa: SIM905
_YEAR_OF_SERIALS = 1905  # Excel shows the numbers 1828 to 2192 as days of this year.


class When(NamedTuple):
    """`share` is how much of the year had gone by, if the table tells."""

    year: int
    share: float | None = None


def middle_of_month(month: float) -> float:
    return (month - 0.5) / 12


def _fishing_year(cell: str) -> When | None:
    """Excel turns 2001/02 into the first of February 2001."""
    found = YEAR_AND_PART.fullmatch(re.sub(r"(?<=\d{4}-\d\d)-01$", "", cell))
    return When(int(found[1])) if found and int(found[2]) in (int(found[1]) + 1, (int(found[1]) + 1) % 100) else None


def _month_or_quarter(cell: str) -> When | None:
    if found := QUARTER.fullmatch(cell):
        return When(int(found[1]), (int(found[2]) - 0.5) / 4)
    found = YEAR_AND_PART.fullmatch(cell)
    return When(int(found[1]), middle_of_month(int(found[2]))) if found and 1 <= int(found[2]) <= 12 else None


def _date(cell: str, day_first: bool = True) -> When | None:
    if found := DATE.fullmatch(cell):
        year, month, day = map(int, found.groups())
    elif found := DAY_FIRST_DATE.fullmatch(cell):
        day, month, year = map(int, found.group(1, 2, 3) if day_first else found.group(2, 1, 3))
    else:
        return None
    try:
        day_of_year = datetime.date(year, month, day).timetuple().tm_yday
    except ValueError:
        return None
    return When(year, (day_of_year - 0.5) / (365 + calendar.isleap(year)))


def _readable(read: Callable[[str], When | None], cells: dict[int, str]) -> dict[int, When]:
    return {line: when for line, cell in cells.items() if (when := read(cell))}


def _dates(
    table: DataTable, cells: dict[int, str], day_first: dict[int, When], month_first: dict[int, When]
) -> dict[int, When]:
    dates = max(day_first, month_first, key=len)
    if len(dates) > 1 and {when.year for when in dates.values()} == {_YEAR_OF_SERIALS}:
        fix = "These are years shown as dates. Format the column as General, and save the file."
        table.mistakes.add(min(dates), "year", f"every date is in {_YEAR_OF_SERIALS}. {fix}")
        raise table.mistakes.error()
    # The first or last day of a year is how a year alone is written as a date.
    stands_for_year = all(min(when.share or 0, 1 - (when.share or 0)) < 1 / 365 for when in dates.values())
    unclear = len(day_first) == len(month_first) and day_first != month_first
    if unclear:
        problem = f"{shown(cells[min(dates)])} may have its day or its month first, so only the years are read"
        table.warnings.add(min(dates), "year", f"{problem}. Write dates as 1991-10-02.")
    return {line: When(when.year) for line, when in dates.items()} if stands_for_year or unclear else dates


def _not_numbers(table: DataTable, cells: dict[int, str]) -> dict[int, When]:
    """The form that fits most cells is the column's, since 2001-02 may be a fishing year or a month."""
    fishing = _readable(_fishing_year, cells)
    found = max(fishing, _readable(_month_or_quarter, cells), key=len)
    day_first, month_first = _readable(_date, cells), _readable(lambda cell: _date(cell, day_first=False), cells)
    if len(day_first | month_first) > len(found):
        return _dates(table, cells, day_first, month_first)
    if found is fishing and fishing:
        line, when = min(fishing.items())
        table.note(f"{cells[line]} is read as the fishing year {when.year}, and so on. Results name years in that way.")
    return found


def _decimal(table: DataTable, cell: str, line: int) -> When | None:
    if names_total(cell):
        table.mistakes.add(line, "year", f"{shown(cell)} is not a year. Remove this row, or start it with #.")
        return None
    if not WITHIN_YEAR.fullmatch(cell) or not limits.FIRST_YEAR <= int(cell[:4]) <= limits.LAST_YEAR:
        year = table.numbers.year(cell, line)
        return None if year is None else When(year)
    return When(int(cell[:4]), float("0." + cell[5:]))


def read_times(table: DataTable, rows: list[Row], column: int) -> dict[int, When]:
    """By line. A row whose year is a mistake is left out."""
    table.used.add(column)
    cells = {row.line: row.cell(column) for row in rows}
    found = _not_numbers(table, {line: cell for line, cell in cells.items() if not is_number(cell)})
    rest = {line: _decimal(table, cell, line) for line, cell in cells.items() if line not in found}
    return found | {line: when for line, when in rest.items() if when}


def _month(cell: str) -> float | None:
    named = [number for number, name in enumerate(_MONTHS, 1) if len(cell) > 2 and name.startswith(cell.lower())]
    found = re.fullmatch(r"0?([1-9]|1[0-2])([.,]\d*)?", cell)
    return float(cell.replace(",", ".")) if found else next(iter(named), None)


def with_months(table: DataTable, rows: list[Row], times: dict[int, When], column: int) -> dict[int, When]:
    """Among decimal months, as among decimal years, a whole one is its start."""
    table.used.add(column)
    months = {row.line: _month(row.cell(column).rstrip(".")) for row in rows}
    for row in rows:
        if not months[row.line] and not is_missing(row.cell(column)):
            table.mistakes.add(row.line, "month", f"{shown(row.cell(column))} is not a month. Write 1 to 12.")
    if decimal := any(month and month % 1 for month in months.values()):
        table.note("its months have decimals, so 1 is the start of January, and 5.5 the middle of May.")
    shares = {line: (month - 1) / 12 if decimal else middle_of_month(month) for line, month in months.items() if month}
    return {line: when._replace(share=shares.get(line, when.share)) for line, when in times.items()}
