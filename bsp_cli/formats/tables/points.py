"""From the rows of a CPUE table to each series' points, once it is known what each column holds."""

import math
import re
from collections import Counter

from bsp_cli.formats import limits
from bsp_cli.formats.numbers import is_missing, is_number
from bsp_cli.formats.tables.cpue_columns import LongColumns
from bsp_cli.formats.tables.names import labels
from bsp_cli.formats.tables.row_labels import check_labels, label_columns
from bsp_cli.formats.tables.rows import Row
from bsp_cli.formats.tables.series import Point, Series
from bsp_cli.formats.tables.table import DataTable, as_key
from bsp_cli.formats.tables.times import When, read_times, with_months
from bsp_cli.formats.text import shown

# "1,1970,1,318" or "1 1970 1 318": read as four fields, the last would be an absurd CV.
_SPLIT_VALUE = re.compile(r"\d+,(\d\d+|\d{3}\.\d+)|\d{1,3} \d{3}([.,]\d+)?")


def _heading(table: DataTable, column: int | None) -> str:
    return table.names[column] if column is not None and column < len(table.names) else ""


def _refuse_split_values(table: DataTable, rows: list[Row], value: int, cv: int) -> None:
    """A column that a header names, and that is mostly large, holds percentages or standard errors."""
    if _heading(table, cv) and 2 * sum(bool(re.match("[1-9]\\d", row.cell(cv))) for row in rows) > len(rows):
        return
    for row in rows:
        written = row.separator.join((row.cell(value), row.cell(cv)))
        if re.match("0*[1-9]", written) and _SPLIT_VALUE.fullmatch(written):
            problem = f"{shown(written)} is ambiguous: it may be two fields, a thousand or a decimal"
            fix = "Write numbers without commas or spaces, and the CV with a decimal point."
            table.mistakes.add(row.line, "CPUE", f"{problem}. {fix}")


def _point(table: DataTable, series: Series, row: Row, value: int, cv: int | None) -> Point:
    found = table.number(row, value, field := f"CPUE of series {series.name}")
    if found and found < 0 and not found.is_integer():  # Not a code such as -1 or -999.
        fix = "If the series is in logs or anomalies, give the CPUE itself."
        table.warnings.add(row.line, field, f"{row.cell(value)} is negative, so it is left out. {fix}")
    if cv is not None and _heading(table, cv) and row.cell(cv).endswith("%"):
        table.used.add(cv)
        percent = table.numbers.real(row.cell(cv)[:-1], row.line, "CV")
        return Point(row.line, found, math.nan if percent is None else percent / 100)
    spread = None if cv is None else table.number(row, cv, "CV")
    return Point(row.line, found, math.nan if spread is None else spread)


def _repeat_advice(table: DataTable, rows: list[Row], times: dict[int, When], owners: tuple[int, ...]) -> str:
    for k in label_columns(table) if table.keyed else []:
        if len({(times[row.line].year, row.cell(k)) for row in rows}) == len(rows) and k not in owners:
            apart = as_key([table.names[column] for column in (*owners, k)])
            return f"Keep one row a year or, to fit each as its own series, add series_column = {apart}."
    if len({times[row.line] for row in rows}) == len(rows):
        return "A series takes one value a year. Give each season a column of its own, or average them."
    return "Keep one row a year."


def _warn_of_whole_years(table: DataTable, series: Series) -> None:
    points = series.fitted.values()
    timed = [point.line for point in points if point.share is not None]
    if 0 < 2 * len(timed) < len(points):
        read = "this row has a time within its year, so the series' other values are taken at the start of theirs"
        fix = table.advice("Give every row a time, or set `timing`.", "Give every row a time, or none.")
        table.warnings.add(timed[0], f"series {series.name}", f"{read}. {fix}")


def _series(table: DataTable, name: str, rows: list[Row], columns: LongColumns, times: dict[int, When]) -> Series:
    series = Series(name, heading=_heading(table, columns.value), cv_heading=_heading(table, columns.cv))
    if columns.cv is not None:
        _refuse_split_values(table, rows, columns.value, columns.cv)
    valued = [row for row in rows if row.line in times and not is_missing(row.cell(columns.value))]
    repeated = len({times[row.line].year for row in valued}) < len(valued)
    fix, lines = _repeat_advice(table, valued, times, columns.labels) if repeated else "", dict[int, int]()
    for row in rows:
        point, when = _point(table, series, row, columns.value, columns.cv), times.get(row.line)
        if when and is_missing(row.cell(columns.value)):
            series.points.setdefault(when.year, point)
        elif when and (first := lines.setdefault(when.year, row.line)) != row.line:
            table.mistakes.add(row.line, "year", f"series {name} has {when.year} on line {first} too. {fix}")
        elif when:
            series.points[when.year] = point._replace(share=when.share)
    _warn_of_whole_years(table, series)
    series.is_catch = any((row.line, columns.value) in table.catch_cells for row in valued)
    return series


def _times(table: DataTable, rows: list[Row], year: int, values: list[int], month: int | None) -> dict[int, When]:
    """A row with neither a year nor a value belongs to a longer column beside these."""
    rows = [row for row in rows if not all(is_missing(row.cell(k)) for k in (year, *values))]
    times = read_times(table, rows, year)
    if month is not None:
        return with_months(table, rows, times, month)
    for k in (k for k, name in enumerate(table.names) if labels(name, "month") and k not in table.used):
        fix = f"To fit each value in its month, add month = {as_key(table.names[k])}."
        if table.keyed and k not in table.set_aside and not any(when.share for when in times.values()):
            table.warnings.add(table.header_line, shown(table.names[k]), f"this column is not used. {fix}")
    return times


def read_wide(table: DataTable, columns: list[tuple[int, int | None]], month: int | None = None) -> list[Series]:
    """`columns` are each series' own, and its CV's."""
    rows, years = table.of_header_width(), [table.year_column(value) for value, _ in columns]
    sharing = {year: [value for (value, _), own in zip(columns, years, strict=True) if own == year] for year in years}
    times = {year: _times(table, rows, year, values, month) for year, values in sharing.items()}
    return [
        _series(table, table.names[value], rows, LongColumns((), year, value, cv), times[year])
        for (value, cv), year in zip(columns, years, strict=True)
    ]


def _long_rows(table: DataTable, columns: LongColumns) -> list[Row]:
    width = 4 if len(table.names) < 4 and columns.cv == 3 else len(table.names)
    if width == 4:
        table.close_up(4)
    rows = table.of_width(width, "a series, a year, a CPUE and a CV" if width == 4 else f"the header's {width}")
    # Between spaces a blank leaves no trace, so "1 1970 1" may have lost its CPUE or its CV.
    last, label = max(*columns.labels, columns.year, columns.value, columns.cv or 0), columns.labels[0]
    complete = {row.cell(label) for row in rows if len(row.cells) > last}
    for row in rows:
        short = row.separator == " " and len(row.cells) <= last and row.cell(label) in complete
        if short and re.match(r"[+0.,]*[1-9]", row.cell(columns.value)):
            table.refuse_short_row(row)
    return rows


def _in_counting_order(name: str) -> tuple[str, str]:
    """So that S2 comes before S10, whatever the order of the rows."""
    return re.sub("[0-9]+", lambda digits: digits[0].zfill(20), name.casefold()), name


def _by_number(table: DataTable, rows: list[Row], label: int) -> dict[str, list[Row]]:
    found: dict[str, list[Row]] = {}
    for row in rows:
        number = table.numbers.whole(row.cell(label), row.line, "series")
        if number is not None and not 1 <= number <= limits.SERIES:
            wide = " A table with a year column first needs a header, such as 'year,name1,name2'."
            advice = f"Number the series from 1, up to {limits.SERIES}.{'' if table.header else wide}"
            table.mistakes.add(row.line, "series", f"{shown(row.cell(label))} is not a series. {advice}")
        elif number is not None:
            found.setdefault(str(number), []).append(row)
    return found


def _by_name(table: DataTable, rows: list[Row], owners: tuple[int, ...]) -> dict[str, list[Row]]:
    found: dict[str, list[Row]] = {}
    for k in owners:
        check_labels(table, k)
    for row in rows:
        if all(map(row.cell, owners)):
            found.setdefault(" ".join(map(row.cell, owners)), []).append(row)
    if twins := [name for name, count in Counter(map(str.casefold, found)).items() if count > 1]:
        alike = " and ".join(shown(name) for name in found if name.casefold() == twins[0])
        table.warnings.add(None, "series", f"{alike} are read as separate series. If they are one, spell it one way.")
    return found


def read_long(
    table: DataTable, columns: LongColumns, month: int | None = None, any_label: bool = False
) -> list[Series]:
    """Series are numbered from 1, or else named, unless the user chose a column that may hold `any_label`."""
    rows = _long_rows(table, columns)
    table.used.update(columns.labels)
    named = any_label or (table.header and not any(is_number(row.cell(columns.labels[0])) for row in rows))
    groups = _by_name(table, rows, columns.labels) if named else _by_number(table, rows, columns.labels[0])
    times = _times(table, [row for group in groups.values() for row in group], columns.year, [columns.value], month)
    return [_series(table, name, groups[name], columns, times) for name in sorted(groups, key=_in_counting_order)]
