"""The CPUE file: long (series, year, CPUE, CV), or wide (a year, and a named column for each series)."""

import math
import re
from dataclasses import dataclass, field
from typing import NamedTuple

from bsp_cli.errors import Mistakes
from bsp_cli.formats import limits
from bsp_cli.formats.numbers import is_missing, is_number
from bsp_cli.formats.tables.catches import year_list
from bsp_cli.formats.tables.cpue_columns import LongColumns, cv_owners, long_columns, warn_of_mixed_series, wide_columns
from bsp_cli.formats.tables.rows import Row
from bsp_cli.formats.tables.table import Table
from bsp_cli.formats.text import shown
from bsp_cli.model.assessment import Index, Timing
from bsp_cli.model.weighting import Weighting

_LARGEST_LIKELY_CV = 5
# "1,1970,1,318" or "1 1970 1 318": read as four fields, the last would be an absurd CV.
_SPLIT_VALUE = re.compile(r"\d+,(\d\d+|\d{3}\.\d+)|\d{1,3} \d{3}([.,]\d+)?")


class Point(NamedTuple):
    line: int
    value: float | None
    cv: float = math.nan


@dataclass
class Series:
    """A point's value is None where it is missing."""

    name: str
    points: dict[int, Point] = field(default_factory=dict)


@dataclass
class Cpue:
    series: list[Series]
    mistakes: Mistakes

    def index(
        self,
        series: Series,
        window: range,
        years: range,
        timing: Timing,
        weighting: Weighting,
        sigma_known: bool = False,
    ) -> Index:
        """The points within `window`, checked against the model's `years` and its weighting."""
        points = {year: p for year, p in sorted(series.points.items()) if p.value and year in window}
        named = f"series {series.name}"
        for year, point in points.items():
            if not years.start <= year + timing.share <= years.stop:
                self.mistakes.add(
                    point.line,
                    "year",
                    f"{named} has a value for {year}, outside the model's years, {years[0]}-{years[-1]}. "
                    "Remove the row, narrow the years of CPUE to use, or widen the model's years.",
                )
            if weighting.uses_cv and not weighting.allows_cv(point.cv):
                found = "no CV" if math.isnan(point.cv) else f"a CV of {point.cv:g}"
                self.mistakes.add(
                    point.line,
                    "CV",
                    f"{named} has {found} in {year}, and this weighting method needs one above zero. Give the "
                    "CV (1 throughout if none is known; a header must name its column 'cv'), or choose a method "
                    "that uses none.",
                )
        if len(points) < (fewest := 1 if sigma_known else weighting.fewest_points):
            need = f"Estimating its variance takes {fewest}. " if fewest > 1 else ""
            self.mistakes.add(
                min((point.line for point in series.points.values()), default=None),
                named,
                f"too few points, {len(points)}, in the years used. {need}Add points, remove the series"
                + (", or choose another weighting method." if need else "."),
            )
        values = tuple(point.value or 0.0 for point in points.values())
        return Index(series.name, tuple(points), values, tuple(point.cv for point in points.values()), timing)

    def notes(self, indices: list[Index], weighting: Weighting) -> list[str]:
        notes = []
        for index, series in zip(indices, self.series, strict=True):
            place = f"{self.mistakes.file}: series {series.name}"
            if left := {year for year, point in series.points.items() if point.value}.difference(index.years):
                notes.append(f"{place} is left out in {year_list(left)}, outside the years of CPUE to use.")
            if weighting.uses_cv and max(index.cvs, default=0) > _LARGEST_LIKELY_CV:
                notes.append(f"{place} has a CV of {max(index.cvs):g}. CVs are read as fractions: 0.25 is 25%.")
        return notes


def check_shared_variance(mistakes: Mistakes, indices: list[Index], weighting: Weighting) -> None:
    if weighting.scaled_by.startswith("shared") and all(len(index.years) == 1 for index in indices):
        mistakes.add(None, "", "too few points to estimate a variance: each series has only one. Add points.")


def _add_point(table: Table, series: Series, row: Row, year: int | None, value: int, cv: int | None) -> None:
    numbers, texts = table.numbers, (row.cell(value), "" if cv is None else row.cell(cv))
    found = None if is_missing(texts[0]) else numbers.real(texts[0], row.line, f"CPUE of series {series.name}")
    spread = None if is_missing(texts[1]) else numbers.real(texts[1], row.line, "CV")
    if found and _SPLIT_VALUE.fullmatch(written := row.separator.join(texts)):
        table.mistakes.add(
            row.line,
            "CPUE",
            f"{shown(written)} is ambiguous: it may be two fields, a thousand or a decimal. Write "
            "numbers without commas or spaces, and the CV with a decimal point.",
        )
    if found and found < 0 and not found.is_integer():  # Not a code such as -1 or -999.
        read = (
            f"{texts[0]} is negative, so it is left out. If the series is in logs or anomalies, give the CPUE itself."
        )
        table.warnings.add(row.line, f"CPUE of series {series.name}", read)
    if year in series.points:
        again = f"series {series.name} has {year} on line {series.points[year].line} too. Keep one row a year."
        table.mistakes.add(row.line, "year", again)
    elif year is not None:
        point = Point(row.line, found if found and found > 0 else None, math.nan if spread is None else spread)
        series.points[year] = point


def _long_rows(table: Table, columns: LongColumns) -> list[Row]:
    width = 4 if len(table.names) < 4 and columns.cv == 3 else len(table.names)
    if width == 4:
        table.close_up(4)
    rows = table.of_width(width, "a series, a year, a CPUE and a CV" if width == 4 else f"the header's {width}")
    # Between spaces a blank leaves no trace, so "1 1970 1" may have lost its CPUE or its CV.
    last = max(column or 0 for column in columns)
    complete = {row.cell(columns.series) for row in rows if len(row.cells) > last}
    for row in rows:
        short = row.separator == " " and len(row.cells) <= last and row.cell(columns.series) in complete
        if short and re.match(r"[+0.,]*[1-9]", row.cell(columns.value)):
            table.refuse_short_row(row)
    return rows


def _in_counting_order(name: str) -> str:
    """So that S2 comes before S10, whatever the order of the rows."""
    return re.sub("[0-9]+", lambda digits: digits[0].zfill(20), name.casefold())


def _read_long(table: Table, columns: LongColumns) -> list[Series]:
    label, year, value, cv = columns
    rows = _long_rows(table, columns)
    by_name = bool(table.header) and not any(is_number(row.cell(label)) for row in rows)
    found: dict[int | str, Series] = {}
    for row in rows:
        key = row.cell(label) if by_name else table.numbers.whole(row.cell(label), row.line, "series")
        if key == "" or (isinstance(key, int) and not 1 <= key <= limits.SERIES):
            wide = " A table with a year column first needs a header, such as 'year,name1,name2'."
            advice = f"Number the series from 1, up to {limits.SERIES}.{'' if table.header else wide}"
            table.mistakes.add(row.line, "series", f"{shown(row.cell(label))} is not a series. {advice}")
        elif key is not None:
            series = found.setdefault(key, Series(str(key)))
            _add_point(table, series, row, table.numbers.year(row.cell(year), row.line), value, cv)
    return sorted(found.values(), key=lambda series: (_in_counting_order(series.name), series.name))


def _read_columns(table: Table, columns: list[tuple[int, int | None]]) -> list[Series]:
    year_column, found = table.year_column(), [Series(table.names[value]) for value, _ in columns]
    for row in table.of_header_width():
        year = table.numbers.year(row.cell(year_column), row.line)
        for series, (value, cv) in zip(found, columns, strict=True):
            _add_point(table, series, row, year, value, cv)
    return found


def read_cpue(table: Table) -> Cpue:
    """Every series in the table. The caller adds its own checks, then raises the mistakes."""
    columns = long_columns(table)
    series = _read_long(table, columns) if columns else _read_columns(table, wide_columns(table))
    if len(series) > limits.SERIES:
        table.mistakes.add(None, "", f"{len(series)} series is more than the limit of {limits.SERIES}.")
        raise table.mistakes.error()
    return Cpue(series, table.mistakes)


def read_one_series(table: Table, column: str, cv_column: str | None = None) -> Cpue:
    """A named column of a table that may hold other things too, or one series of a long table."""
    named = any(name.casefold() == column.strip().casefold() for name in table.names)
    if not named and (columns := long_columns(table)):
        series = _read_long(table, columns._replace(cv=table.named(cv_column)) if cv_column else columns)
        chosen = [one for one in series if one.name.casefold() == column.casefold()]
        if not chosen:
            have = ", ".join(shown(one.name) for one in series)
            table.mistakes.add(None, "", f"has no series {shown(column)}. Its series are {have}.")
            raise table.mistakes.error()
        return Cpue(chosen, table.mistakes)
    value = table.named(column)
    warn_of_mixed_series(table, value)
    own_cv = next((k for k, owner in cv_owners(table).items() if owner == value), None)
    return Cpue(_read_columns(table, [(value, table.named(cv_column) if cv_column else own_cv)]), table.mistakes)


def read_cvs(table: Table, series: str, column: str | None) -> dict[int, float]:
    """By year, from a second table. If that names a CV beside the series, the series' own column is not its CVs."""
    points = read_one_series(table, column or series).series[0].points
    table.mistakes.stop_if_any()
    beside = {year: point.cv for year, point in points.items() if not math.isnan(point.cv)}
    if beside and cv_owners(table) and not column:
        return beside
    return {year: point.value for year, point in points.items() if point.value}
