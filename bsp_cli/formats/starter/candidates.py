"""The yearly series that a table offers, before it is known what any of them is."""

from collections import defaultdict
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from bsp_cli.formats.numbers import is_missing, is_number
from bsp_cli.formats.ranges import value_range
from bsp_cli.formats.starter.guesses import Keys
from bsp_cli.formats.tables.cpue_columns import is_row_numbers
from bsp_cli.formats.tables.lookalikes import is_constant
from bsp_cli.formats.tables.names import SPREADS, folded, hinted_role, labels, names_any_value, names_catch
from bsp_cli.formats.tables.row_labels import distinct, label_columns, rows_labelled
from bsp_cli.formats.tables.rows import names_year
from bsp_cli.formats.tables.table import DataTable
from bsp_cli.formats.tables.times import read_times
from bsp_cli.formats.text import shown
from bsp_cli.formats.workbooks.cells import UNCALCULATED

_OWNERS = "series", "fleet", "place", "season", "stock", "fate"


class Stack(NamedTuple):
    """The columns of a table whose rows hold different things, such as the catch and then an index."""

    label: int
    value: int


@dataclass(frozen=True, eq=False)
class Given:
    """A table, with the keys that find it. `title` is its file's stem, or its sheet's name."""

    table: DataTable
    keys: Keys
    title: str

    @property
    def name(self) -> str:
        return self.table.mistakes.file + (f", sheet {shown(self.keys['sheet'])}" if "sheet" in self.keys else "")

    def is_called(self, name: str) -> bool:
        file = self.table.mistakes.file
        return folded(name.replace("\\", "/")) in map(folded, (self.title, file, file.rpartition("/")[2]))

    @cached_property
    def interval(self) -> tuple[int, int] | None:
        """The columns of each row's first and last times, as in SPiCT's stacked tables."""
        timed = [k for k, name in enumerate(self.table.names) if names_year(name)]
        ends = [k for word in ("start", "end") for k in timed if word in folded(self.table.names[k])]
        return (ends[0], ends[1]) if len(set(ends)) == len(timed) == 2 else None

    @cached_property
    def value_columns(self) -> list[int]:
        table, others = self.table, {*label_columns(self.table), *self.table.set_aside, *(self.interval or ())}
        columns = [k for k, name in enumerate(table.names) if name and k not in others and _holds_numbers(table, k)]
        paired = {time for k in columns if (time := table.paired_time(k)) is not None}
        times = {table.year_column(k) for k in columns if k not in paired}
        return [k for k in columns if k not in times and not (k < min(times, default=0) and is_row_numbers(table, k))]

    @cached_property
    def stack(self) -> Stack | None:
        table = self.table
        values = [k for k in self.value_columns if hinted_role(table.names[k]) not in SPREADS]
        if len(values) != 1 or not names_any_value(table.names[values[0]]):
            return None
        for k in label_columns(table):
            names = distinct(table, k)
            mixed = any(map(names_catch, names)) and not labels(table.names[k], "fate")
            if len(names) > 1 and (self.interval or mixed or not labels(table.names[k], *_OWNERS)):
                return Stack(k, values[0]) if _one_row_a_time(table, k, values[0]) else None
        return None

    @cached_property
    def candidates(self) -> list["Candidate"]:
        """Those that hold anything."""
        table = self.table
        if self.stack:
            label, value = self.stack
            rows = {name: rows_labelled(table.apart(), label, [name]) for name in distinct(table, label)}
            found = [Candidate(self, name, value, own) for name, own in rows.items()]
        else:
            found = [Candidate(self, table.names[k], k, table) for k in self.value_columns]
        return [one for one in found if one.values or one.is_uncalculated]

    def named(self, name: str) -> "Candidate | None":
        return next((one for one in self.candidates if folded(one.name) == folded(name)), None)

    def with_year_column(self) -> "Given":
        """An interval is dated by its start."""
        if not self.interval:
            return self
        start = self.interval[0]
        return Given(replace(self.table, year=start), self.keys | {"year_column": self.table.names[start]}, self.title)


@dataclass(frozen=True, eq=False)
class Candidate:
    """A column or, in a stacked table, the `rows` of one label."""

    given: Given
    name: str
    column: int
    rows: DataTable

    @cached_property
    def values(self) -> dict[int, float]:
        """Summed within each year. A slip is passed over here, since it is a mistake only in what is fitted."""
        table, sums = self.rows.apart(), defaultdict[int, float](float)
        rows = [row for row in table.rows if not is_missing(row.cell(self.column))]
        times = read_times(table, rows, table.year_column(self.column))
        for row in (row for row in rows if row.line in times):
            if (value := table.numbers.real(row.cell(self.column).rstrip("%"), row.line, "")) is not None:
                sums[times[row.line].year] += value
        return dict(sorted(sums.items()))

    @property
    def positive(self) -> dict[int, float]:
        return {year: value for year, value in self.values.items() if value > 0}

    @property
    def is_uncalculated(self) -> bool:
        return any(row.cell(self.column) == UNCALCULATED for row in self.rows.rows)

    @property
    def is_constant(self) -> bool:
        return is_constant(self.values) or (len(self.values) > 2 and len(distinct(self.rows, self.column)) == 1)

    @property
    def is_hidden(self) -> bool:
        return self.column in self.rows.hidden

    @property
    def spans_time(self) -> bool:
        """Whether its rows are of intervals, as a catch's are, and not of instants."""
        ends = self.given.interval
        return bool(ends) and all(len({row.cell(k) for k in ends or ()}) > 1 for row in self.rows.rows)

    @property
    def described(self) -> str:
        return f"{shown(self.name)} ({value_range(self.values)})"


def _holds_numbers(table: DataTable, column: int) -> bool:
    cells = [cell for cell in distinct(table, column) if not is_missing(cell)]
    return bool(cells) and 2 * sum(is_number(cell.rstrip("%")) or cell == UNCALCULATED for cell in cells) >= len(cells)


def _one_row_a_time(table: DataTable, label: int, value: int) -> bool:
    year = table.year_column(value)
    return len({(row.cell(label), row.cell(year)) for row in table.rows}) > 0.9 * len(table.rows)
