"""The [catch] and [[index]] tables of a run file, and the data files that they name."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import replace

from bsp_cli.errors import InputError, Mistakes
from bsp_cli.formats import limits
from bsp_cli.formats.runfile.section import Section
from bsp_cli.formats.tables.catches import Catches, read_catches
from bsp_cli.formats.tables.cpue import Cpue, Series, read_cpue, read_cvs, read_one_series
from bsp_cli.formats.tables.table import Table, read_table
from bsp_cli.formats.text import Source, shown
from bsp_cli.model.assessment import Index, Timing
from bsp_cli.model.weighting import Weighting

CATCH_KEYS = ("file", "sheet", "column", "years")
INDEX_KEYS = (*CATCH_KEYS, "name", "cv_column", "cv_file", "timing", "sigma", "q")
_ALL_YEARS = range(limits.FIRST_YEAR, limits.LAST_YEAR + 1)


class Data(ABC):
    """Where a run's numbers come from. `mistakes` gathers those of all its tables."""

    def __init__(self) -> None:
        self.notes: list[str] = []
        self.mistakes = Mistakes()

    @property
    def warnings(self) -> list[str]:
        return []

    @abstractmethod
    def catch_table(self, section: Section) -> Catches: ...

    @abstractmethod
    def cpue_table(self, section: Section, catch: Section) -> Cpue:
        """The series of one [[index]], with their CVs."""

    def catches(self, section: Section) -> tuple[range, tuple[float, ...]]:
        catches = self.catch_table(section)
        if not catches.recorded:
            catches.mistakes.stop_if_any()
            raise InputError(f"{catches.mistakes.file}: holds no catches. Check the file, and the column's name.")
        years = section.years("years") or range(catches.recorded[0], catches.recorded[-1] + 1)
        return years, catches.over(years, [] if "years" in section else self.notes)

    def indices(self, section: Section, catch: Section, years: range, weighting: Weighting, known: bool) -> list[Index]:
        """`known` says that their sigma is fixed."""
        cpue = self.cpue_table(section, catch)
        timing = Timing(section.choice("timing", list(Timing), Timing.MID))
        indices = [
            cpue.index(one, section.years("years") or _ALL_YEARS, years, timing, weighting, known)
            for one in cpue.series
        ]
        cpue.mistakes.stop_if_any()
        self.notes += cpue.notes(indices, weighting)
        return [replace(index, name=section.text("name", index.name)) for index in indices]


class DataFiles(Data):
    """Reads each file once. `places` gives the files that a written path may mean."""

    def __init__(self, places: Callable[[str], list[Source]]) -> None:
        super().__init__()
        self._places, self._tables = places, dict[tuple[Source, str], Table]()

    @property
    def sources(self) -> list[Source]:
        return [source for source, _ in self._tables]

    @property
    def warnings(self) -> list[str]:
        return [warning for table in self._tables.values() for warning in table.warnings.lines()]

    def table(self, section: Section, key: str = "file", sheet: str = "") -> Table:
        written = section.text(key)
        found = [source for source in self._places(written) if source.path.is_file()]
        if len(found) == 2 and not found[0].path.samefile(found[1].path):
            section.refuse(key, f"ambiguous: both {found[0].name} and {found[1].name} exist. Rename one.")
        elif not found and section.content.get(key) == written:
            section.refuse(key, f"there is no file {shown(written)}. Write its path from the run file's folder.")
        elif found:
            place = found[0], sheet or section.text("sheet")
            if place not in self._tables:
                self._tables[place] = read_table(*place)
            return self._tables[place]
        raise section.mistakes.error()

    def _with_cvs(self, section: Section, cpue: Cpue, series: Series) -> Series:
        """From a second table with the same columns, as JABBA's standard errors come."""
        table = self.table(section, "cv_file")
        if table.mistakes is cpue.mistakes and "cv_column" not in section:
            section.refuse("cv_file", "this is the CPUE's own file. Name the CV's column with cv_column.")
        given = read_cvs(table, series.name, section.text("cv_column") or None)
        points = {year: point._replace(cv=given.get(year, math.nan)) for year, point in series.points.items()}
        return Series(series.name, points)

    def _series(self, section: Section, catch: Section) -> Cpue:
        if "file" not in section and "sheet" not in section:
            section.need("column", '"cpue", or name another file')
            section.mistakes.stop_if_any()
        table = self.table(section) if "file" in section else self.table(catch, sheet=section.text("sheet"))
        if "column" not in section:
            return read_cpue(table)
        column = str(section.get("column", lambda v: type(v) in (str, int), "a column's name in quotes", ""))
        return read_one_series(table, column, None if "cv_file" in section else section.text("cv_column") or None)

    def catch_table(self, section: Section) -> Catches:
        section.need("file", '"catch.csv", under [catch]')
        return read_catches(self.table(section), section.text("column") or None)

    def cpue_table(self, section: Section, catch: Section) -> Cpue:
        cpue = self._series(section, catch)
        if len(cpue.series) > 1 and "name" in section:
            section.refuse("name", f"the file holds {len(cpue.series)} series. Choose one with `column`.")
        if "cv_column" in section:
            section.need("column", '"cpue"')
        if "cv_file" in section:
            return replace(cpue, series=[self._with_cvs(section, cpue, one) for one in cpue.series])
        return cpue
