"""The series of a SPiCT run from pandas objects, as tables in memory for the run file's own reader."""

from collections.abc import Mapping
from pathlib import Path
from statistics import fmean
from typing import Any

import pandas as pd

from bsp_cli.api.frame_tables import Column, columns_of, table_of
from bsp_cli.api.frames import Frames
from bsp_cli.errors import InputError
from bsp_cli.formats.numbers import is_number
from bsp_cli.formats.runfile.data_files import DataFiles
from bsp_cli.formats.runfile.section import Section
from bsp_cli.formats.tables.rows import DATE
from bsp_cli.formats.tables.times import read_times
from bsp_cli.formats.text import Source, shown
from bsp_cli.formats.writing import comma_separated, exact

_SUMMED = ("catch", "effort")


def _known(column: Column) -> dict[str, float]:
    return {label: value for label, value in column if value is not None}


def _is_by_year(column: Column) -> bool:
    return all(is_number(label) and float(label) % 1 == 0 for label in _known(column))


def _times(argument: str, known: Mapping[str, float]) -> dict[str, list[float]]:
    """The columns that date it. A period of catch or effort has a start and a length, and any other its middle."""
    if all(map(is_number, known)):
        return {"time": list(map(float, known))}
    if argument in _SUMMED and any(map(DATE.fullmatch, known)):
        raise InputError(f"{argument}: a date may be the start or the end of its interval. Use .to_period(), or years.")
    table = table_of(argument, argument, list(known.items()))
    found = list(read_times(table, table.rows, 0).values())
    table.mistakes.stop_if_any()
    times, first = [one.year + (one.share or 0) for one in found], next(iter(known))
    length = 1 if found[0].share is None else 1 / 4 if "Q" in first.upper() else 1 / 12
    if argument not in _SUMMED or length == 1:
        return {"time": times}
    return {"time": [round(time - length / 2, 10) for time in times], "length": [length] * len(times)}


class SpictFrames(DataFiles):
    """`tables` are the run file's own for these series. Those by whole years are read as for any run."""

    def __init__(self, catch: object, indices: object, cvs: object, series: Section, keys: Mapping[str, Any]) -> None:
        self._files = dict[str, Source]()
        super().__init__(lambda name: [self._files[name]])
        every = {} if indices is None else columns_of(indices, "indices")
        spreads = {} if cvs is None else columns_of(cvs, "cvs")
        if isinstance(cvs, pd.Series) and len(every) == 1:
            spreads = dict(zip(every, spreads.values(), strict=True))
        for name in (name for name in [*spreads, *series.content] if name not in (*every, *_SUMMED)):
            raise InputError(f"{'cvs' if name in spreads else 'series'}: {shown(name)} is not a column of indices.")
        yearly = {name: pd.Series(_known(column)) for name, column in every.items() if _is_by_year(column)}
        Frames(catch, pd.DataFrame(yearly), None).screen(series.content)
        given = {"catch": catch} | {name: pd.Series(keys[name]) for name in ("effort", "covariate") if name in keys}
        own = {name: series.section(name, "{'robust': True}").content for name in series.content}
        self.tables: dict[str, Any] = {
            name: self._keys(name, name, *columns_of(one, name).values()) | own.get(name, {})
            for name, one in given.items()
        }
        self.tables["index"] = [
            self._keys("indices", f"indices[{name}]", column, spreads.get(name)) | {"name": name} | own.get(name, {})
            for name, column in every.items()
        ]

    def _keys(self, argument: str, file: str, column: Column, cvs: Column | None = None) -> dict[str, str]:
        known, heading = _known(column), "index" if argument == "indices" else argument
        by_year, errors = argument in ("catch", "indices") and _is_by_year(column), _known(cvs or [])
        if cvs and (lacking := [label for label in known if label not in errors]):
            raise InputError(f"cvs: {file} has none in {lacking[0]}. Give one for each of its values.")
        columns = {"year": list(map(float, known))} if by_year else _times(argument, known)
        if cvs and by_year:
            columns["cv"] = [errors[label] for label in known]
        elif cvs:
            columns["relative_sd"] = [errors[label] / fmean(map(errors.__getitem__, known)) for label in known]
        rows = zip(*(map(exact, values) for values in (*columns.values(), known.values())), strict=True)
        self._files[file] = Source(Path(argument), file, comma_separated([[*columns, heading], *rows]))
        return {"file": file, "column": heading} | {f"{name}_column": name for name in columns}
