"""A closed-loop test, as its user sees it."""

import math
import os
from collections.abc import Callable, Mapping
from functools import wraps
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bsp_cli.advice.loop.knowledge import Knowledge
from bsp_cli.analysis.several import LoopAnalysis
from bsp_cli.api.inputs import as_toml
from bsp_cli.api.outputs import frame_of, said_of, save_page
from bsp_cli.errors import InputError
from bsp_cli.formats.run import Run
from bsp_cli.formats.runfile.mse import read_loop
from bsp_cli.formats.runfile.section import Section, is_real
from bsp_cli.inference.progress import Watcher
from bsp_cli.model.assessment import Assessment
from bsp_cli.model.last_catches import given_catches
from bsp_cli.model.procedures import AIM_CONDITIONS, Aim, LoopSettings
from bsp_cli.present.table import as_rows
from bsp_cli.present.tables.closed_loop import loop_text, statistics_table


def _on_frames(function: Callable[..., Any]) -> Callable[[Assessment, Knowledge, int], float]:
    """The user's function is given pandas objects of its own, which it may change."""

    @wraps(function)
    def quota(model: Assessment, known: Knowledge, replicate: int) -> float:
        catches = given_catches(model) | dict(enumerate(known.catches[:, replicate].tolist(), model.years.stop))
        series = [known.series(model, place, replicate) for place in range(len(model.indices))]
        years = pd.Index(sorted({*catches, *(year for one in series for year in one.years)}), name="year")
        points = {one.name: dict(zip(one.years, one.values, strict=True)) for one in series}
        indices = pd.DataFrame({name: [own.get(y, math.nan) for y in years] for name, own in points.items()}, years)
        catch = pd.Series(list(catches.values()), pd.Index(list(catches), name="year"), name="catch")
        found = as_toml(function(known.year, catch, indices, float(known.last_quota[replicate])))
        if found is None or (isinstance(found, float) and math.isnan(found)):
            return math.nan
        if type(found) not in (int, float) or not 0 <= found < math.inf:
            raise InputError(f"A procedure returned {found!r} for {known.year}. Return a quota, or None if it failed.")
        return float(found)

    return quota


def _as_table(procedure: Any) -> Any:
    keys = {"function": procedure} if callable(procedure) else procedure
    if isinstance(keys, Mapping) and callable(keys.get("function")):
        return {**keys, "function": _on_frames(keys["function"])}
    return keys


def loop_with(run: Run, keys: dict[str, Any]) -> tuple[LoopSettings, list[str]]:
    """The run's own, with these keys changed. Also returns any warnings."""
    if (given := keys.get("procedures")) is not None:
        keys = keys | {"procedures": list(map(_as_table, given if isinstance(given, list | tuple) else [given]))}
    section = Section.of({"mse": dict(run.loop.written) | as_toml(keys)}).section("mse")
    loop = read_loop(section, run.assessment, run.projections)
    section.mistakes.stop_if_any()
    return loop, section.warnings.lines()


def aim_of(tune: object, condition: object, year: object) -> Aim | None:
    tune, year = as_toml(tune), as_toml(year)
    if tune is None and year is None and condition == "green":
        return None
    if not (is_real(tune) and 0 < tune < 1 and condition in AIM_CONDITIONS and type(year) in (int, type(None))):
        raise InputError(f"Give tune a share such as 0.6, any year as a number, and a condition in {AIM_CONDITIONS}.")
    return Aim(tune, str(condition), year)


class MseResult:
    """A closed-loop test. `FitResult.mse` makes it."""

    def __init__(self, analysis: LoopAnalysis) -> None:
        self._analysis, self._trial = analysis, analysis.trial

    @property
    def warnings(self) -> list[str]:
        """Those of the assessment, then those of the test."""
        return said_of(self._analysis.verdict)

    @property
    def statistics(self) -> pd.DataFrame:
        """The tidy table of `bsp mse`, indexed by truth, procedure and statistic."""
        return frame_of(as_rows(statistics_table(self._trial)), "truth", "procedure", "statistic")

    @property
    def trajectories(self) -> pd.DataFrame:
        """The simulated true B/Bmsy, F/Fmsy, catch and quota, indexed by truth, procedure, replicate and year."""
        setting, frames = self._trial.setting, {}
        years = range(setting.model.years.stop, setting.managed_years.stop)
        index = pd.MultiIndex.from_product([range(1, setting.loop.replicates + 1), years])
        for one in self._trial.performances:
            paths = one.paths(one.whole) | {"quota": one.whole.quota}
            columns = {name: np.ravel(rows, "F") for name, rows in paths.items()}
            frames[one.truth.name, one.procedure.name] = pd.DataFrame(columns, index)
        return pd.concat(frames, names=["truth", "procedure", "replicate", "year"])

    def report(self, path: str | os.PathLike[str]) -> Path:
        """Write the page, as one HTML file that needs nothing beside it.

        Args:
            path: The file, whose name must end in .html. One that is there already is replaced.

        Returns:
            Its path.
        """
        from bsp_cli.present.pages.closed_loop import mse_page

        return save_page(path, lambda: mse_page(self._analysis, Watcher()), ())

    def __repr__(self) -> str:
        return "\n".join([loop_text(self._analysis), *(f"Warning: {one}" for one in self.warnings)])
