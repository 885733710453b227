"""The [catch] and [[index]] tables of a run file, and the data files that they name."""

import math
from dataclasses import dataclass, field, replace

from bsp_cli.errors import InputError, Mistakes
from bsp_cli.files import limits
from bsp_cli.files.catch_file import read_catches
from bsp_cli.files.cpue_file import Cpue, Series, read_cpue, read_cvs, read_one_series
from bsp_cli.files.folder import Folder
from bsp_cli.files.table import Table, read_table
from bsp_cli.files.text import Source, shown
from bsp_cli.files.toml_section import Section
from bsp_cli.model.assessment import Index, Timing
from bsp_cli.model.weighting import Weighting

CATCH_KEYS = ("file", "sheet", "column", "years")
INDEX_KEYS = (*CATCH_KEYS, "name", "cv_column", "cv_file", "timing", "sigma", "q")
_ALL_YEARS = range(limits.FIRST_YEAR, limits.LAST_YEAR + 1)


@dataclass
class DataFiles:
    """Reads each file once. `mistakes` gathers those of all the data files."""

    folder: Folder
    run_file: Source
    notes: list[str] = field(default_factory=list)
    mistakes: Mistakes = field(default_factory=Mistakes)
    _tables: dict[tuple[Source, str], Table] = field(default_factory=dict)

    @property
    def sources(self) -> list[Source]:
        return [source for source, _ in self._tables]

    @property
    def warnings(self) -> list[str]:
        return [warning for table in self._tables.values() for warning in table.warnings.lines()]

    def table(self, section: Section, key: str = "file", sheet: str = "") -> Table:
        """Paths are from the run file's own folder, or else from the BSP directory."""
        written = section.text(key)
        places = [self.folder.locate(written, base) for base in (self.run_file.path.parent, None)]
        found = [source for source in places if source.path.is_file()]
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

    def catches(self, section: Section) -> tuple[range, tuple[float, ...]]:
        catches = read_catches(self.table(section), section.text("column") or None)
        if not catches.recorded:
            catches.mistakes.stop_if_any()
            raise InputError(f"{catches.mistakes.file}: holds no catches. Check the file, and the column's name.")
        years = section.years("years") or range(catches.recorded[0], catches.recorded[-1] + 1)
        return years, catches.over(years, [] if "years" in section else self.notes)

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

    def indices(self, section: Section, catch: Section, years: range, weighting: Weighting, known: bool) -> list[Index]:
        """`known` says that their sigma is fixed."""
        cpue = self._series(section, catch)
        if len(cpue.series) > 1 and "name" in section:
            section.refuse("name", f"the file holds {len(cpue.series)} series. Choose one with `column`.")
        if "cv_column" in section:
            section.need("column", '"cpue"')
        timing = Timing(section.choice("timing", list(Timing), Timing.MID))
        used = [self._with_cvs(section, cpue, one) if "cv_file" in section else one for one in cpue.series]
        indices = [
            cpue.index(one, section.years("years") or _ALL_YEARS, years, timing, weighting, known) for one in used
        ]
        cpue.mistakes.stop_if_any()
        self.notes += cpue.notes(indices, used, weighting)
        return [replace(index, name=section.text("name", index.name)) for index in indices]
