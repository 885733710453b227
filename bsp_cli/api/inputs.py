"""A run from pandas objects and dicts. They go through the run file's own reader, for its defaults and its checks."""

import math
import os
import re
from collections import Counter
from collections.abc import Container, Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from bsp_cli.errors import InputError, InputWarnings, Mistakes
from bsp_cli.formats.ranges import year_list
from bsp_cli.formats.run import Run
from bsp_cli.formats.runfile.data import Data
from bsp_cli.formats.runfile.idle_keys import USE_CVS
from bsp_cli.formats.runfile.projections import read_projections
from bsp_cli.formats.runfile.reader import run_from
from bsp_cli.formats.runfile.section import KeyPath, Section, did_you_mean, is_real, is_year
from bsp_cli.formats.runfile.writer import projection_keys
from bsp_cli.formats.tables.catches import Catches
from bsp_cli.formats.tables.lookalikes import doubts_about
from bsp_cli.formats.tables.names import Role
from bsp_cli.formats.tables.series import Cpue, Point, Series
from bsp_cli.formats.tables.spreads import Spread
from bsp_cli.formats.text import shown
from bsp_cli.model.settings import ProjectionSettings
from bsp_cli.workspace.loading import load

_SERIES_KEYS = ("timing", "month", "years", "effort", "cv_percent", "sigma", "q", "q_creep", "q_group", "sigma_group")


def as_toml(value: Any) -> Any:
    """As tomllib would have read it. A key whose value is None is left out."""
    if isinstance(value, Mapping | pd.Series):
        return {str(key): as_toml(item) for key, item in value.items() if item is not None}
    if isinstance(value, np.generic | np.ndarray | pd.Index):
        return as_toml(value.tolist())
    if isinstance(value, list | tuple | range):
        return [as_toml(item) for item in value]
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def whole_number(name: str, value: object, least: int, most: int) -> int:
    if isinstance(value, bool) or not isinstance(value, int | np.integer) or not least <= value <= most:
        raise InputError(f"{name}: {value!r} is not allowed. Give a whole number from {least} to {most:,}.")
    return int(value)


def _years(index: pd.Index, name: str) -> list[int]:
    labels = index.year if isinstance(index, pd.DatetimeIndex | pd.PeriodIndex) else index
    for label in labels:
        if not re.fullmatch(r"\d{4}(\.0)?", str(label).strip()) or not is_year(int(float(label))):
            raise InputError(f"{name}: its index holds {shown(str(label))}, not a year. Use .set_index('year').")
    years = [int(float(label)) for label in labels]
    if repeated := [year for year, count in Counter(years).items() if count > 1]:
        raise InputError(f"{name}: has more than one row for {year_list(repeated)}. Keep one row a year.")
    return years


def _columns(table: object, name: str) -> dict[str, dict[int, float]]:
    """Each column's values by year, less those that are missing."""
    if isinstance(table, pd.Series):
        table = table.to_frame("1" if table.name is None else table.name)
    if not isinstance(table, pd.DataFrame):
        raise InputError(f"{name}: give a pandas Series or DataFrame, with years as its index.")
    years, mistakes, columns = _years(table.index, name), Mistakes(name), dict[str, dict[int, float]]()
    for label, column in table.items():
        if str(label) in columns:
            mistakes.add(None, shown(str(label)), "two columns have this name. Give each its own.")
        cells = {year: cell for year, cell, there in zip(years, column, column.notna(), strict=True) if there}
        if wrong := [year for year, cell in cells.items() if not is_real(as_toml(cell))]:
            problem = f"{shown(str(cells[wrong[0]]))} in {wrong[0]} is not a number that can be used"
            mistakes.add(None, shown(str(label)), f"{problem}. Give numbers, and NaN where there is none.")
        columns[str(label)] = {year: float(cell) for year, cell in cells.items() if year not in wrong}
    mistakes.stop_if_any()
    return columns


class Frames(Data):
    def __init__(self, catch: object, indices: object, cvs: object) -> None:
        super().__init__()
        self._catch, self.indices_given = _columns(catch, "catch"), _columns(indices, "indices")
        self._cvs, self._warnings = {} if cvs is None else _columns(cvs, "cvs"), InputWarnings("indices")
        if len(self._catch) != 1:
            raise InputError(f"catch: has {len(self._catch)} columns. Give one Series, of the whole catch.")
        if isinstance(cvs, pd.Series) and len(self.indices_given) == 1:
            self._cvs = dict(zip(self.indices_given, self._cvs.values(), strict=True))
        self.check_names("cvs", self._cvs)

    def check_names(self, argument: str, names: Iterable[str]) -> None:
        for name in names:
            if name not in self.indices_given:
                hint = did_you_mean(name, self.indices_given)
                raise InputError(f"{argument}: {shown(name)} is not a column of indices. {hint}")

    @property
    def warnings(self) -> list[str]:
        return self._warnings.lines()

    def catch_table(self, section: Section) -> Catches:
        (by_year,), mistakes = self._catch.values(), Mistakes("catch")
        if negative := [year for year, catch in by_year.items() if catch < 0]:
            mistakes.add(None, year_list(negative), "negative. Give the catch, or 0 if there was none.")
        return Catches(dict(by_year), dict.fromkeys(by_year, 0), set(), mistakes)

    def cpue_table(self, section: Section, catch: Section) -> tuple[Cpue, Spread]:
        name = section.content["column"]
        values, cvs = self.indices_given[name], self._cvs.get(name, {})
        if left_out := [year for year, value in values.items() if value <= 0]:
            fix = "If the series is in logs or anomalies, give the index itself."
            self._warnings.add(None, name, f"is zero or less in {year_list(left_out)}, and left out. {fix}")
        points = {year: Point(0, value, cvs.get(year, math.nan)) for year, value in values.items() if value > 0}
        if isinstance(section.content.get("month"), str):
            section.refuse("month", "write a month from 1 to 12.")
        series = [Series(name, points, heading=name)]
        return Cpue(series, Mistakes("indices"), self._warnings, cv_source="put it in cvs"), Spread.CV

    def screen(self, named: Container[str]) -> None:
        """Refuse a column that does not look like an index, unless the user named it."""
        columns = {
            name: {year: value for year, value in sorted(values.items()) if value > 0}
            for name, values in self.indices_given.items()
        }
        mistakes = Mistakes("indices")
        for name, doubt in doubts_about(columns, next(iter(self._catch.values()))).items():
            keys = {"effort": True} if doubt.role is Role.EFFORT else {}
            fix = f"Drop it or, to fit it, name it with series={{{name!r}: {keys}}}."
            fate = "would be" if doubt.sure else "is"
            if name not in named:
                problem = f"this column {fate} fitted as an index of abundance, but it {doubt.why}. {fix}"
                (mistakes if doubt.sure else self._warnings).add(None, shown(name), problem)
        mistakes.stop_if_any()


def _index_tables(data: Frames, series: Section) -> list[dict[str, Any]]:
    data.check_names("series", series.content)
    data.screen(series.content)
    tables = []
    for name in data.indices_given:
        tables.append({"column": name} | series.section(name, "{'timing': 'start'}").only(_SERIES_KEYS).content)
    series.mistakes.stop_if_any()
    return tables


def run_of_frames(catch: object, indices: object, cvs: object, series: object, keys: dict[str, Any]) -> Run:
    """`keys` are the rest of the run file."""
    if indices is None and isinstance(keys.get("model"), dict) and keys["model"].get("catch_only"):
        indices = pd.DataFrame()
    data = Frames(catch, indices, cvs)
    of_series = Section.of(as_toml({"series": series})).section("series", "{'survey': {'timing': 'start'}}")
    run = run_from(Section.of(keys | {"index": _index_tables(data, of_series)}), data, "fit")
    if cvs is None or (weighting := run.assessment.weighting).uses_cv:
        return run
    fix = f'To use them, choose a variance that does, such as model={{"variance": "{USE_CVS}"}}.'
    return replace(run, warnings=(*run.warnings, f'cvs: not used, since variance = "{weighting.name}". {fix}'))


def run_of_file(path: str, directory: str, keys: dict[str, Any]) -> Run:
    """`keys` go into the file's tables, and leave the rest of each as it is."""
    changes: dict[KeyPath, Any] = {}
    for name, value in keys.items():
        changes |= {(name, key): item for key, item in value.items()} if isinstance(value, dict) else {(name,): value}
    return load(path, directory, changes)


def projections_with(run: Run, keys: dict[str, Any]) -> tuple[ProjectionSettings, list[str]]:
    """The run's own, with these keys changed. Also returns any warnings."""
    model = run.assessment
    own = as_toml(projection_keys(replace(run.projections, target=None), model.years.stop, ""))
    own = {key: value for key, value in own.items() if value not in ([], {})}
    if "quotas" in keys or "policies" in keys:
        own.pop("policies", None)
    section = Section.of({"projections": own | keys}).section("projections")
    projections = read_projections(section, model.years, model.catches, model.status_at_start)
    section.mistakes.stop_if_any()
    return projections, section.warnings.lines()
