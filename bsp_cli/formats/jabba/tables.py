"""JABBA's tables: a column of years, then one for each fleet or series."""

from typing import NamedTuple

from bsp_cli.formats.numbers import is_missing
from bsp_cli.formats.tables.catches import read_catches
from bsp_cli.formats.tables.cpue import Wanted, read_cpue
from bsp_cli.formats.tables.table import Table


class Given(NamedTuple):
    """`path` is as the run file should write it."""

    table: Table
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

    def is_empty(self, column: str) -> bool:
        return all(is_missing(row.cell(self.table.named(column))) for row in self.table.rows)

    def summed_by_year(self) -> dict[int, float]:
        catches = read_catches(self.table, self.columns)
        years = catches.span()
        return dict(zip(years, catches.over(years, []), strict=True))

    def first_year(self, columns: list[str]) -> int:
        series = read_cpue(self.table, Wanted(tuple(columns)))
        self.table.mistakes.stop_if_any()
        return min((year for one in series for year in one.fitted), default=0)
