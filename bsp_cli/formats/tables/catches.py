"""The catch file: a year and a catch in each row."""

import itertools
import re
from collections.abc import Iterable
from dataclasses import dataclass

from bsp_cli.errors import Mistakes
from bsp_cli.formats.numbers import is_missing
from bsp_cli.formats.tables.rows import Row
from bsp_cli.formats.tables.table import Table

# Among several columns, "landings" or "catch LL" may be only a part of the catch.
_WHOLE_CATCH = re.compile(r"(?i)(total|(total[\W_]?)?catch(es)?)[ _.]*([(\[].*|m?t|kg|tons|tonnes)?")


def _unbroken_runs(years: Iterable[int]) -> list[list[int]]:
    runs = itertools.groupby(enumerate(sorted(set(years))), lambda pair: pair[1] - pair[0])
    return [[year for _, year in run] for _, run in runs]


def year_list(years: Iterable[int]) -> str:
    """Such as "1950-1956, 1980"."""
    return ", ".join(str(run[0]) if len(run) == 1 else f"{run[0]}-{run[-1]}" for run in _unbroken_runs(years))


@dataclass
class Catches:
    """A catch is None where its row is blank or has a mistake."""

    by_year: dict[int, float | None]
    lines: dict[int, int]
    blank: set[int]
    mistakes: Mistakes

    @property
    def recorded(self) -> list[int]:
        return sorted(set(self.by_year) - self.blank)

    def over(self, years: range, notes: list[str]) -> tuple[float, ...]:
        for gap in _unbroken_runs(year for year in years if year not in self.by_year):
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


def _catch_column(table: Table, name: str | None) -> int:
    if name or not table.header:
        return table.named(name) if name else 1
    year = table.year_column()
    others = [k for k, cell in enumerate(table.names) if cell and k != year]
    whole = [k for k in others if _WHOLE_CATCH.fullmatch(table.names[k])]
    found = whole or [k for k in others if not table.holds_words(k)] or others
    if len(found) != 1:
        table.refuse_header("which column holds the catch is unclear. Name just one of them 'catch'.")
    return found[0]


def _fitting_rows(table: Table) -> list[Row]:
    if len(table.names) > 2:
        return table.of_header_width()
    table.close_up(2)
    return table.of_width(2, "a year and a catch")


def read_catches(table: Table, column: str | None = None) -> Catches:
    """Mistakes are raised by `Catches.over`, along with any missing years."""
    year_column, catch_column = table.year_column(), _catch_column(table, column)
    catches = Catches({}, {}, set(), table.mistakes)
    for row in _fitting_rows(table):
        year, text = table.numbers.year(row.cell(year_column), row.line), row.cell(catch_column)
        catch = None if is_missing(text) else table.numbers.real(text, row.line, "catch")
        if catch is not None and catch < 0:
            table.mistakes.add(row.line, "catch", f"{text} is negative. Write the catch, or 0 if there was none.")
        if year in catches.lines:
            table.mistakes.add(row.line, "year", f"{year} is also on line {catches.lines[year]}. Keep one row a year.")
        elif year is not None:
            catches.by_year[year], catches.lines[year] = catch, row.line
            if is_missing(text):
                catches.blank.add(year)
    for row in table.rows:  # A row that was refused whole is not also a missing year.
        if re.fullmatch("[0-9]{4}", row.cell(year_column)):
            catches.by_year.setdefault(int(row.cell(year_column)), None)
    return catches
