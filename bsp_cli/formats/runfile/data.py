"""The catches and the indices that a run file asks for, wherever their numbers come from."""

from abc import ABC, abstractmethod
from collections.abc import Collection
from dataclasses import replace
from itertools import count
from typing import Any

from bsp_cli.errors import Mistakes
from bsp_cli.formats import limits
from bsp_cli.formats.ranges import year_list
from bsp_cli.formats.runfile.section import Section, is_real
from bsp_cli.formats.tables.catches import Catches
from bsp_cli.formats.tables.names import Role, names_effort, role_of
from bsp_cli.formats.tables.series import Cpue, Series
from bsp_cli.formats.tables.spreads import Spread, as_cvs
from bsp_cli.formats.tables.table import DataTable
from bsp_cli.formats.tables.times import middle_of_month
from bsp_cli.formats.text import shown
from bsp_cli.model.index import Index, Timing
from bsp_cli.model.weighting import Weighting


def _share_of_year(section: Section) -> float | None:
    """When the index's keys say that it was observed. A month that names a column is the table's to read."""
    if "month" in section and "timing" in section:
        section.refuse("month", "`timing` gives the time too. Keep one of them.")
    if "month" in section and not isinstance(section.content["month"], str):
        wanted = "a month from 1 to 12, or the name of a column of months in quotes"
        month = section.get("month", lambda v: is_real(v) and 1 <= v < 13, wanted, 1)
        return middle_of_month(month) if month % 1 == 0 else (month - 1) / 12
    if isinstance(section.content.get("timing"), str):
        return Timing(section.choice("timing", list(Timing), Timing.MID)).share
    wanted = '"start", "mid", "end", or the share of the year that had gone by, from 0 to 1'
    return section.get("timing", lambda v: is_real(v) and 0 <= v <= 1, wanted)


def group_of(section: Section, key: str) -> str:
    wanted = "a name in quotes or a whole number, the same for each series of the group"
    return str(section.get(key, lambda v: type(v) is int or (isinstance(v, str) and v.isprintable()), wanted, ""))


class Data(ABC):
    """Where a run's numbers come from. `mistakes` gathers those of all its tables."""

    def __init__(self) -> None:
        self.notes: list[str] = []
        self.mistakes = Mistakes()
        self.catch_by_year: dict[int, float] = {}

    @property
    @abstractmethod
    def warnings(self) -> list[str]: ...

    def closing_notes(self) -> list[str]:
        return list(dict.fromkeys(self.notes))

    @abstractmethod
    def catch_table(self, section: Section) -> Catches: ...

    @abstractmethod
    def cpue_table(self, section: Section, catch: Section) -> tuple[Cpue, Spread]:
        """The series of one [[index]], and the form of their uncertainty."""

    def table_of(self, section: Section, catch: Section) -> DataTable:
        """The whole table, for a series with times of its own."""
        section.refuse("time_column", "this is for a run file's tables.")
        raise section.mistakes.error()

    def stop_if_any(self, document: Section) -> None:
        """With the mistakes of the document and of its tables together."""
        with self.mistakes.collecting():
            document.mistakes.stop_if_any()
        self.mistakes.stop_if_any()

    def catch_of(self, series: Series, section: Section, catch: Section) -> dict[int, float]:
        """That which a series of effort took."""
        return self.catch_by_year

    def catches(self, section: Section, unknown: Collection[int]) -> tuple[range, tuple[float, ...]]:
        """The `unknown` years need no catch, and are given zero."""
        catches = self.catch_table(section)
        years = section.years("years") or catches.span()
        if "years" not in section:
            years = range(years.start, next(year for year in count(years.stop) if year not in unknown))
        if given := [year for year in unknown if year in years and catches.by_year.get(year)]:
            self.notes.append(f"{catches.mistakes.file}: a prior takes the place of the catch of {year_list(given)}.")
        self.catch_by_year = {
            y: catch for y, catch in catches.by_year.items() if catch is not None and y not in unknown
        }
        filled = replace(catches, by_year=catches.by_year | dict.fromkeys(set(unknown).intersection(years), 0.0))
        return years, replace(filled, blank=catches.blank.difference(set(unknown).intersection(years))).over(
            years, self.notes
        )

    def _per_effort(self, cpue: Cpue, series: Series, section: Section, catch: Section) -> Series:
        name = series.heading if role_of(series.heading) or not role_of(series.name) else series.name
        if not section.flag("effort", names_effort(name)):
            if "effort" not in section and role_of(name) is Role.EFFORT:
                fix = "Add effort = true to fit the catch over it, or effort = false if it is an index."
                section.warn("column", f"{shown(name)} is fitted as abundance, but is named like effort. {fix}")
            if "catch_column" in section:
                section.warn("catch_column", "this has no effect unless the series is effort. Add effort = true.")
            return series
        if len({one.heading for one in cpue.series}) > 1:
            section.refuse("column", "give each column of effort an [[index]] of its own, with its catch_column.")
        elif series.name != series.heading and series.heading:
            section.need("catch_column", '"catch": each fleet\'s effort goes with its own catch')
        taken, place = self.catch_of(series, section, catch), f"{cpue.mistakes.file}: series {series.name}"
        whose = shown(section.text("catch_column")) if "catch_column" in section else "the whole catch"
        insist = "" if "effort" in section else " If it is an index already, add effort = false."
        self.notes.append(f"{place} is read as effort, so the index is {whose} over it.{insist}")
        if lacking := [year for year in series.fitted if year not in taken]:
            self.notes.append(f"{place} is left out in {year_list(lacking)}, where there is no catch.")
        rates = {year: taken[year] / effort if year in taken else None for year, effort in series.values.items()}
        points = {year: point._replace(value=rates.get(year, point.value)) for year, point in series.points.items()}
        return replace(series, points=points)

    def _timed(self, cpue: Cpue, series: Series, share: float | None) -> Series:
        if share is not None and any(point.share not in (None, share) for point in series.fitted.values()):
            self.notes.append(f"{cpue.mistakes.file}: series {series.name} takes its keys' time, not the table's.")
        return series if share is None else series.at(share)

    def indices(self, section: Section, catch: Section, years: range, weighting: Weighting, known: bool) -> list[Index]:
        """`known` says that their sigma is fixed."""
        cpue, spread = self.cpue_table(section, catch)
        percent = section.flag("cv_percent", False) if "cv_percent" in section else None
        share, window = _share_of_year(section), section.years("years") or limits.YEARS
        if not cpue.mistakes:  # What follows judges by the values, so it needs them all.
            cpue.series = as_cvs(cpue, weighting, self.notes, spread, percent)
            cpue.series = [self._per_effort(cpue, one, section, catch) for one in cpue.series]
        cpue.series = [self._timed(cpue, one, share) for one in cpue.series]
        indices = cpue.indices(window, years, weighting, known)
        cpue.mistakes.stop_if_any()
        self.notes += cpue.notes(window)
        groups: dict[str, Any] = {key: group_of(section, key) for key in ("q_group", "sigma_group")}
        return [replace(index, name=section.text("name", index.name), **groups) for index in indices]
