"""The catch file: a year and a catch in each row, or the parts of each year's catch."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from bsp_cli.errors import InputError, Mistakes
from bsp_cli.formats.numbers import is_missing
from bsp_cli.formats.ranges import unbroken_runs, year_list
from bsp_cli.formats.tables.catch_parts import Parts, is_seasonal, part_columns, refuse_mixed_units, summed
from bsp_cli.formats.tables.names import Role, is_surely_no_index, labels, names_any_value, names_index, role_of
from bsp_cli.formats.tables.row_labels import column_holding, distinct, label_columns, rows_labelled
from bsp_cli.formats.tables.rows import WITHIN_YEAR, Row
from bsp_cli.formats.tables.table import DataTable, as_key
from bsp_cli.formats.tables.times import When, read_times
from bsp_cli.formats.text import shown

# Among several columns, "landings" or "catch LL" may be only a part of the catch. SPiCT writes obsC, and CMSY ct.
WHOLE_CATCH = re.compile(r"(?i)(total|(total[\W_]?)?catch(es)?|obsC|ct)[ _.]*([(\[].*|m?t|kg|tons|tonnes)?")


@dataclass
class Catches:
    """A catch is None where its row is blank or has a mistake. With `bad_years`, a missing year may be one of those."""

    by_year: dict[int, float | None]
    lines: dict[int, int]
    blank: set[int]
    mistakes: Mistakes
    bad_years: bool = False

    @property
    def recorded(self) -> list[int]:
        return sorted(set(self.by_year) - self.blank)

    def span(self) -> range:
        if not self.recorded:
            self.mistakes.stop_if_any()
            raise InputError(f"{self.mistakes.file}: holds no catches. Check the file, and the column's name.")
        return range(self.recorded[0], self.recorded[-1] + 1)

    def over(self, years: range, notes: list[str]) -> tuple[float, ...]:
        for gap in unbroken_runs(year for year in years if year not in self.by_year and not self.bad_years):
            line = self.lines.get(gap[-1] + 1) or self.lines.get(gap[0] - 1)
            self.mistakes.add(
                line,
                "year",
                f"no row for {year_list(gap)}. The run needs a catch in every year from {years[0]} to "
                f"{years[-1]}: add the missing rows (0 if nothing was caught), or change the run's years.",
            )
        for year in sorted(self.blank.intersection(years)):
            self.mistakes.add(self.lines[year], "catch", f"{year} has no catch. Write it, or 0 if nothing was caught.")
        self.mistakes.stop_if_any()
        if unused := set(self.recorded).difference(years):
            notes.append(f"{self.mistakes.file}: the catches of {year_list(unused)} are outside the run, and not used.")
        catches = tuple(self.by_year[year] or 0.0 for year in years)
        if not any(catches):
            self.mistakes.add(None, "catch", "every catch is zero, so nothing can be learnt of K. Check the file.")
            raise self.mistakes.error()
        return catches


def possible_catches(table: DataTable) -> list[int]:
    """The column of the whole catch, or else all that may hold a part of it."""
    others = [k for k, name in enumerate(table.names) if name and k not in table.set_aside]
    others = [k for k in others if not table.is_empty(k)] or others
    whole = [k for k in others if WHOLE_CATCH.fullmatch(table.names[k])]
    if len(whole) > 1:
        whole = [k for k in whole if table.names[k].lower() not in ("ct", "obsc")] or whole
    year = table.year_column(whole[0] if whole else None)
    others = [k for k in others if k != year]
    numeric = [k for k in others if not table.holds_words(k)]
    values = sorted(set(numeric).difference(label_columns(table)))
    beside = Role.RELATIVE_SD, Role.TIME  # As in SPiCT's tables.
    return whole or [k for k in values if role_of(table.names[k]) not in beside] or values or numeric or others


def may_be_catch(name: str) -> bool:
    return role_of(name) in (None, Role.CATCH) and (names_any_value(name) or not names_index(name))


def _unnamed_column(table: DataTable) -> int:
    if not table.header:
        return 1
    found = possible_catches(table)
    if len(found) != 1:
        parts = [table.names[k] for k in found if may_be_catch(table.names[k])] or ["LL", "PS"]
        listed = f" A list of columns is summed, as in column = {as_key(parts)}." if len(parts) > 1 else ""
        fix = f"Name it under [catch] with `column`.{listed}" if listed else f"Add column = {as_key(parts[0])}."
        unkeyed = "Add a column 'catch' that holds the whole catch."
        table.refuse_header(f"which column holds the catch is unclear. {table.advice(fix, unkeyed)}")
    if not may_be_catch(name := table.names[found[0]]):
        fix = table.advice(f"If it is the catch, add column = {as_key(name)}.", "If it is the catch, name it 'catch'.")
        sure = table.keyed and is_surely_no_index(name, [])
        problem = f"this column {'would be' if sure else 'is'} read as the catch, but is not named like one"
        (table.mistakes if sure else table.warnings).add(table.header_line, shown(name), f"{problem}. {fix}")
    return found[0]


def _fitting_rows(table: DataTable) -> list[Row]:
    if len(table.names) > 2:
        return table.of_header_width()
    table.close_up(2)
    return table.of_width(2, "a year and a catch")


def _catch(table: DataTable, row: Row, column: int) -> float | None:
    catch = table.number(row, column, "catch")
    table.catch_cells.add((row.line, column))
    if catch is not None and catch < 0:
        problem = f"{row.cell(column)} is negative. Write the catch, or 0 if there was none."
        table.mistakes.add(row.line, "catch", problem)
    return catch


def _parts(table: DataTable, rows: list[Row], times: dict[int, When], columns: list[int], owners: list[int]) -> Parts:
    by_time = is_seasonal(times)
    parts = Parts(seasonal=by_time or any(labels(table.names[k], "season") for k in owners))
    lines: dict[tuple[object, ...], int] = {}
    for row in rows:
        catches = [_catch(table, row, k) for k in columns]
        if when := times.get(row.line):
            season = [f"month {int(12 * (when.share or 0) + 0.1) + 1}"] if by_time else []
            owner = [*map(row.cell, owners), *season]
            if (first := lines.setdefault((when if by_time else when.year, *owner), row.line)) != row.line:
                each = " for each part of the catch" if owner else ""
                problem = f"{when.year} is also on line {first}. Keep one row a year{each}."
                table.mistakes.add(row.line, "year", problem)
            for k, catch in zip(columns, catches, strict=True):
                part = parts.catches.setdefault((*owner, *([table.names[k]] if len(columns) > 1 else [])), {})
                part[when.year] = part.get(when.year) if catch is None else catch + (part.get(when.year) or 0)
    return parts


def _refuse_stray_decimals(table: DataTable, times: dict[int, When], rows: list[Row], column: int) -> None:
    """Among whole years, 1970.5 is more likely a slip than a season."""
    decimal = [row for row in rows if row.line in times and WITHIN_YEAR.fullmatch(row.cell(column))]
    for row in decimal if 3 * len(decimal) < len(rows) else []:
        table.numbers.year(row.cell(column), row.line)


def read_catches(table: DataTable, names: Sequence[str] = (), sum_over: Sequence[str] = ()) -> Catches:
    """`names` are columns, or fleets of a long table. Mistakes are raised by `Catches.over`, with any missing years."""
    asked = bool(names or sum_over)
    if names and not any(map(table.has, names)) and (fleet := column_holding(table, list(names))) is not None:
        table, names = rows_labelled(table, fleet, list(names)), ()
        sum_over = [name for name in sum_over if table.named(name) != fleet]
        sum_over += table.names[fleet : fleet + (len(distinct(table, fleet)) > 1)]
    columns = [table.named(name) for name in names] or [_unnamed_column(table)]
    if repeated := [k for k, count in Counter(columns).items() if count > 1]:
        table.refuse_header(f"{shown(table.names[repeated[0]])} would be counted twice. List it once in `column`.")
    year_column, fitting = table.year_column(columns[0]), _fitting_rows(table)
    rows = [row for row in fitting if not all(is_missing(row.cell(k)) for k in (year_column, *columns))]
    times = read_times(table, rows, year_column)
    _refuse_stray_decimals(table, times, rows, year_column)
    refuse_mixed_units(table, [row for row in rows if not all(is_missing(row.cell(k)) for k in columns)])
    parts = _parts(table, rows, times, columns, part_columns(table, times, list(sum_over)))
    by_year = summed(table, parts, asked)
    dated = [(times[row.line].year, row) for row in reversed(rows) if row.line in times]
    blank = set(by_year) - {year for year, row in dated if not all(is_missing(row.cell(k)) for k in columns)}
    for row in table.rows:  # A row that was refused whole is not also a missing year.
        if re.fullmatch("[0-9]{4}", row.cell(year_column)):
            by_year.setdefault(int(row.cell(year_column)), None)
    return Catches(by_year, {year: row.line for year, row in dated}, blank, table.mistakes, len(times) < len(rows))
