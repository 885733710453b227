"""A run's catches and indices from pandas objects, read by the readers of the files."""

from collections.abc import Container, Iterable
from dataclasses import replace

import pandas as pd

from bsp_cli.api.frame_tables import Column, columns_of, table_of
from bsp_cli.errors import InputError, InputWarnings, Mistakes
from bsp_cli.formats.ranges import brief_list, year_list
from bsp_cli.formats.runfile.data import Data
from bsp_cli.formats.runfile.section import Section, did_you_mean
from bsp_cli.formats.tables.catches import Catches, read_catches
from bsp_cli.formats.tables.cpue import Wanted, read_cpue
from bsp_cli.formats.tables.cv_table import with_cvs_from
from bsp_cli.formats.tables.lookalikes import doubts_about
from bsp_cli.formats.tables.names import Role
from bsp_cli.formats.tables.series import Cpue, Series
from bsp_cli.formats.tables.spreads import Spread
from bsp_cli.formats.tables.table import DataTable
from bsp_cli.formats.text import shown


class Frames(Data):
    def __init__(self, catch: object, indices: object, cvs: object) -> None:
        super().__init__()
        self._tables: list[DataTable] = []
        self._warnings = InputWarnings("indices")
        catches, self.indices_given = columns_of(catch, "catch"), columns_of(indices, "indices")
        spreads = {} if cvs is None else columns_of(cvs, "cvs")
        if len(catches) != 1:
            raise InputError(f"catch: has {len(catches)} columns. Give one Series, of the whole catch.")
        if isinstance(cvs, pd.Series) and len(self.indices_given) == 1:
            spreads = dict(zip(self.indices_given, spreads.values(), strict=True))
        self.check_names("cvs", spreads)
        self._catches = self._read_catches(*catches.values())
        self._series = {
            name: self._read_series(name, one, spreads.get(name)) for name, one in self.indices_given.items()
        }

    def _table(self, argument: str, heading: str, column: Column) -> DataTable:
        self._tables.append(table := table_of(argument, heading, column))
        return table

    def _read_catches(self, column: Column) -> Catches:
        if not (known := {label: value for label, value in column if value is not None}):
            raise InputError("catch: holds no catches. Give numbers, and NaN only where there is none.")
        if negative := [label for label, value in known.items() if value < 0]:
            raise InputError(f"catch, {brief_list(negative)}: negative. Give the catch, or 0 if there was none.")
        catches = read_catches(self._table("catch", "catch", list(known.items())))
        catches.mistakes.stop_if_any()
        return catches

    def _read_series(self, name: str, column: Column, cvs: Column | None) -> Series:
        if not column:
            return Series(name, heading=name)
        table = self._table("indices", heading := name.strip() or "1", column)
        series = read_cpue(table, Wanted((heading,)))
        table.mistakes.stop_if_any()
        if cvs:
            series = with_cvs_from(self._table("cvs", "cv", cvs), series, "cv", None, Spread.CV)
        return replace(series[0], name=name)

    def check_names(self, argument: str, names: Iterable[str]) -> None:
        for name in names:
            if name not in self.indices_given:
                hint = did_you_mean(name, self.indices_given)
                raise InputError(f"{argument}: {shown(name)} is not a column of indices. {hint}")

    @property
    def warnings(self) -> list[str]:
        of_tables = (warning for table in self._tables for warning in table.warnings.lines())
        return list(dict.fromkeys([*of_tables, *self._warnings.lines()]))

    def closing_notes(self) -> list[str]:
        return list(dict.fromkeys([*(note for table in self._tables for note in table.notes), *self.notes]))

    def catch_table(self, section: Section) -> Catches:
        return replace(self._catches, mistakes=Mistakes("catch"), lines=dict.fromkeys(self._catches.lines, 0))

    def cpue_table(self, section: Section, catch: Section) -> tuple[Cpue, Spread]:
        series = self._series[section.content["column"]]
        if left_out := [year for year, point in series.points.items() if point.value is not None and point.value <= 0]:
            fix = "If the series is in logs or anomalies, give the index itself."
            self._warnings.add(None, series.name, f"is zero or less in {year_list(left_out)}, and left out. {fix}")
        if isinstance(section.content.get("month"), str):
            section.refuse("month", "write a month from 1 to 12.")
        series = replace(series, points={year: point._replace(line=0) for year, point in series.points.items()})
        return Cpue([series], Mistakes("indices"), self._warnings, cv_source="put it in cvs"), Spread.CV

    def screen(self, named: Container[str]) -> None:
        """Refuse a column that does not look like an index, unless the user named it."""
        catch = {year: amount for year, amount in self._catches.by_year.items() if amount is not None}
        mistakes = Mistakes("indices")
        for name, doubt in doubts_about({name: one.values for name, one in self._series.items()}, catch).items():
            keys = {"effort": True} if doubt.role is Role.EFFORT else {}
            fix = f"Drop it or, to fit it, name it with series={{{name!r}: {keys}}}."
            fate = "would be" if doubt.sure else "is"
            if name not in named:
                problem = f"this column {fate} fitted as an index of abundance, but it {doubt.why}. {fix}"
                (mistakes if doubt.sure else self._warnings).add(None, shown(name), problem)
        mistakes.stop_if_any()
