"""A run from pandas objects and dicts. They go through the run file's own reader, for its defaults and its checks."""

import os
from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bsp_cli.advice.loop.trial import in_this_process
from bsp_cli.api.frames import Frames
from bsp_cli.api.spict_frames import SpictFrames
from bsp_cli.errors import InputError
from bsp_cli.formats import limits
from bsp_cli.formats.run import Run
from bsp_cli.formats.runfile.data import Data
from bsp_cli.formats.runfile.idle_keys import USE_CVS
from bsp_cli.formats.runfile.projections import read_projections
from bsp_cli.formats.runfile.reader import run_from
from bsp_cli.formats.runfile.section import KeyPath, Section
from bsp_cli.formats.runfile.writer import projection_keys
from bsp_cli.formats.varying.keys import Changes, RunFileKeys
from bsp_cli.model.random import distinct_seeds
from bsp_cli.model.settings import MOST_PEELS, DiagnosticPart, DiagnosticPlan, ProjectionSettings
from bsp_cli.model.spict.assessment import FAMILY
from bsp_cli.studies.executors import runner_for
from bsp_cli.studies.processes import Runner
from bsp_cli.workspace.folder import StoredRun
from bsp_cli.workspace.loading import load
from bsp_cli.workspace.variations import InputsKeys, keys_of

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


def _index_tables(data: Frames, series: Section) -> list[dict[str, Any]]:
    data.check_names("series", series.content)
    data.screen(series.content)
    tables = []
    for name in data.indices_given:
        tables.append({"column": name} | series.section(name, "{'timing': 'start'}").only(_SERIES_KEYS).content)
    series.mistakes.stop_if_any()
    return tables


def is_catch_only(keys: dict[str, Any]) -> bool:
    return isinstance(keys.get("model"), dict) and bool(keys["model"].get("catch_only"))


def _data_and_document(
    catch: object, indices: object, cvs: object, series: object, keys: dict[str, Any]
) -> tuple[Data, Section]:
    of_series = Section.of(as_toml({"series": series})).section("series", "{'survey': {'timing': 'start'}}")
    if isinstance(keys.get("model"), dict) and str(keys["model"].get("family")).lower() == FAMILY:
        timed = SpictFrames(catch, indices, cvs, of_series, keys)
        of_series.mistakes.stop_if_any()
        return timed, Section.of(keys | timed.tables)
    data = Frames(catch, pd.DataFrame() if indices is None and is_catch_only(keys) else indices, cvs)
    return data, Section.of(keys | {"index": _index_tables(data, of_series)})


def changes_of(keys: dict[str, Any]) -> dict[KeyPath, Any]:
    """They go into a file's tables, and leave the rest of each as it is."""
    changes: dict[KeyPath, Any] = {}
    for name, value in keys.items():
        changes |= {(name, key): item for key, item in value.items()} if isinstance(value, dict) else {(name,): value}
    return changes


def run_of_frames(
    catch: object, indices: object, cvs: object, series: object, keys: dict[str, Any], changes: Changes | None = None
) -> Run:
    """`keys` are the rest of the run file, and any `changes` are a sweep's."""
    data, document = _data_and_document(catch, indices, cvs, series, keys)
    run = run_from(document.copied().changed(changes or {}), data, "fit")
    if cvs is None or isinstance(data, SpictFrames) or (weighting := run.assessment.weighting).uses_cv:
        return run
    fix = f'To use them, choose a variance that does, such as model={{"variance": "{USE_CVS}"}}.'
    return replace(run, warnings=(*run.warnings, f'cvs: not used, since variance = "{weighting.name}". {fix}'))


class GivenRun(NamedTuple):
    """The arguments that make a run: pandas objects, or else a path as the `catch`."""

    catch: object
    indices: object
    cvs: object
    series: object
    keys: dict[str, Any]
    directory: str | os.PathLike[str]

    def read(self) -> Run:
        if not isinstance(self.catch, str | os.PathLike):
            return run_of_frames(*self[:5])
        if any(one is not None for one in (self.indices, self.cvs, self.series)):
            raise InputError(
                "A run file names its own data. Leave out indices, cvs and series, or give catch as a Series."
            )
        return load(os.fspath(self.catch), os.fspath(self.directory), changes_of(self.keys))

    def keys_of(self, run: Run) -> InputsKeys | RunFileKeys:
        """Those that a sweep may vary in the run that was read."""
        if isinstance(run, StoredRun):
            return keys_of(run, changes_of(self.keys))
        return RunFileKeys(_data_and_document(*self[:5])[1], partial(run_of_frames, *self[:5]))


def projections_with(run: Run, keys: dict[str, Any]) -> tuple[ProjectionSettings, list[str]]:
    """The run's own, with these keys changed. Also returns any warnings."""
    model = run.assessment
    own = as_toml(projection_keys(replace(run.projections, target=None), model.years.stop, ""))
    own = {key: value for key, value in own.items() if value not in ([], {})}
    if "quotas" in keys or "policies" in keys:
        own.pop("policies", None)
    section = Section.of({"projections": own | keys}).section("projections")
    projections = read_projections(section, model.years, model.catches, model.status_timing.lag)
    if projections.lead_catches[: len(model.intermediate)] != model.intermediate:
        section.refuse("known_catches", "an index was fitted in those years, given other catches. Call fit with these.")
    section.mistakes.stop_if_any()
    return projections, section.warnings.lines()


def first_seed_of(seed: object) -> float:
    """That of the seed file which `bsp genran --seed` would make."""
    return float(distinct_seeds(whole_number("seed", seed, 0, limits.LARGEST_SEED), 0, 1)[0])


def runner_in_python(processes: object, scheduler: str | None) -> AbstractContextManager[Runner]:
    """One process is the caller's own, so that a script or a notebook needs no guard."""
    count = whole_number("processes", processes, 1, limits.PROCESSES)
    return nullcontext(in_this_process) if count == 1 and scheduler is None else runner_for(count, scheduler)


def diagnostic_plan(only: str | Sequence[str], peels: int) -> DiagnosticPlan:
    parts, known = [only] if isinstance(only, str) else list(only), [part.value for part in DiagnosticPart]
    if unknown := [part for part in parts if part not in known]:
        raise InputError(f"only: there is no part called {unknown[0]!r}. Choose from {', '.join(known)}.")
    return DiagnosticPlan(tuple(map(DiagnosticPart, parts)), whole_number("peels", peels, 1, MOST_PEELS))
