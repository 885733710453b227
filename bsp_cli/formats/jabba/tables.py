"""JABBA's tables: a column of years, then one for each fleet or series."""

import csv
import io
from collections.abc import Mapping
from typing import NamedTuple

from bsp_cli.errors import Mistakes
from bsp_cli.formats.numbers import is_missing
from bsp_cli.formats.tables.catches import read_catches
from bsp_cli.formats.tables.cpue import Wanted, read_cpue
from bsp_cli.formats.tables.table import DataTable
from bsp_cli.formats.workbooks.cells import number_text

MISSING_SE = 0.09  # JABBA squares its 0.3 twice.


class GivenTable(NamedTuple):
    """`path` is as the run file should write it."""

    table: DataTable
    path: str

    @property
    def columns(self) -> list[str]:
        """All that come after the years, since JABBA goes by their places and not their names."""
        if not self.table.header:
            self.table.refuse_header("the columns have no names. Add a header, as R's write.csv does.")
        names = self.table.names[self.table.year_column() + 1 :]
        if not names or not all(names):
            self.table.refuse_header("JABBA's tables have the years, then a named column for each series. Write it so.")
        return names

    def summed_by_year(self) -> dict[int, float]:
        catches = read_catches(self.table, self.columns)
        years = catches.span()
        return dict(zip(years, catches.over(years, []), strict=True))

    def fitted_years(self) -> list[list[int] | None]:
        """For each column. One with no values has None."""
        table = self.table
        filled = [name for name in self.columns if not all(is_missing(r.cell(table.named(name))) for r in table.rows)]
        if not filled:
            table.refuse_header("no series has a value. For a fit to the catches alone, take cpue out of the call.")
        series = {name: read_cpue(table, Wanted((name,))) for name in filled}
        table.mistakes.stop_if_any()
        return [[y for one in series[name] for y in one.fitted] if name in series else None for name in self.columns]

    def by_year(self) -> dict[int, list[float | None]]:
        table, found = self.table, dict[int, list[float | None]]()
        for row in table.of_header_width():
            values = [table.number(row, table.named(name), name) for name in self.columns]
            year = table.numbers.year(row.cell(table.year_column()), row.line)
            if year is not None and found.setdefault(year, values) is not values:
                table.mistakes.add(row.line, "year", f"{year} is given twice. Keep one row.")
        table.mistakes.stop_if_any()
        return found


class JabbaTables:
    """What the conversion needs of each. What could not be read is left empty, so that the call can still be checked.

    `filled_se` is a copy of the table of se, made if it has blanks that JABBA would fill.
    """

    def __init__(self, given: Mapping[str, GivenTable], mistakes: Mistakes) -> None:
        self.paths = {name: one.path for name, one in given.items()}
        self.columns = dict[str, list[str]]()
        self.catches, self.catch_cvs = dict[int, float](), dict[int, float]()
        self.index_years: list[list[int] | None] = []
        self.filled_se, self.blanks = "", dict[str, list[int]]()
        readers = {"catch": self._catch, "cpue": self._cpue, "se": self._se, "catch.cv": self._catch_cv}
        for name in filter(given.__contains__, readers):
            with mistakes.collecting():
                readers[name](given[name])
                self.columns[name] = given[name].columns

    def _catch(self, catch: GivenTable) -> None:
        self.catches = catch.summed_by_year()

    def _cpue(self, cpue: GivenTable) -> None:
        self.index_years = cpue.fitted_years()

    def _catch_cv(self, cvs: GivenTable) -> None:
        self.catch_cvs, years = cvs.summed_by_year(), list(self.catches)
        if years and (len(cvs.columns) > 1 or list(self.catch_cvs) != years):
            cvs.table.refuse_header(f"give the years {years[0]} to {years[-1]}, and one column of CVs.")

    def _se(self, se: GivenTable) -> None:
        if not (names := self.columns.get("cpue")):
            return
        if len(se.columns) != len(names):
            se.table.refuse_header(f"JABBA matches these to the {len(names)} series by place. Give a column for each.")
        rows = se.by_year()
        for place, years in enumerate(self.index_years):
            for year in (year for year in years or [] if year in rows and rows[year][place] is None):
                rows[year][place] = MISSING_SE
                self.blanks.setdefault(names[place], []).append(year)
        if self.blanks:
            lines = ([year, *("NA" if x is None else number_text(x) for x in row)] for year, row in rows.items())
            csv.writer(text := io.StringIO(), lineterminator="\n").writerows([["year", *se.columns], *lines])
            self.filled_se = text.getvalue()
