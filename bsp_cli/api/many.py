"""A batch, in memory."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from bsp_cli.analysis.region import TRAJECTORIES, Region
from bsp_cli.api.inputs import as_toml, changes_of, first_seed_of, is_catch_only, runner_in_python
from bsp_cli.api.outputs import frame_of, save_page, warn_of
from bsp_cli.api.sources import csv_source, errors_in_python, in_python, source_at, with_index_as_columns
from bsp_cli.errors import InputError
from bsp_cli.formats.many.pattern import Pattern
from bsp_cli.formats.runfile.section import Section
from bsp_cli.formats.text import Source
from bsp_cli.inference.progress import Watcher
from bsp_cli.model.settings import DEFAULT_SEED
from bsp_cli.present.files.sweep import stock_rows
from bsp_cli.present.tables.region import region_opening
from bsp_cli.studies.batch import Batch
from bsp_cli.studies.store import OutcomeStore
from bsp_cli.workspace.folder import folder_at
from bsp_cli.workspace.patterns import load_pattern


class BatchResult:
    """Many stocks, each fitted by itself. `bsp_cli.fit_many` makes it."""

    def __init__(self, region: Region) -> None:
        self._region = region

    def _long(self, name: str, *index: str) -> pd.DataFrame | None:
        if not any(name in one.row.outcome.tables for one in self._region.stocks):
            return None
        frame = frame_of(self._region.long_rows(name), "stock").drop(columns="format").astype({"year": int})
        return frame.set_index(list(index), append=True)

    @property
    def table(self) -> pd.DataFrame:
        """The table of `bsp batch`, indexed by stock. Use only the rows whose `state` is "converged"."""
        return frame_of(stock_rows(self._region), "stock").drop(columns=["run", "seed", "version", "format"])

    @property
    def warnings(self) -> list[str]:
        """Those of the batch as a whole. Each stock's own are in the table's column of that name."""
        return [*self._region.failures, *self._region.input_warnings, *self._region.own_warnings()]

    @property
    def trajectories(self) -> pd.DataFrame | None:
        """Quantiles indexed by stock, quantity and year, with biomass at the time that status is dated."""
        return self._long(TRAJECTORIES, "quantity", "year")

    @property
    def projections(self) -> pd.DataFrame | None:
        """The decision tables, indexed by stock, year and policy. None with no policies."""
        return self._long("projections", "year", "policy")

    @property
    def catch_options(self) -> pd.DataFrame | None:
        """The catch options, indexed by stock and option. None with no harvest rule."""
        return self._long("advice", "option")

    @property
    def largest_quotas(self) -> pd.DataFrame | None:
        """The largest quota that meets the target, indexed by stock. None with no target."""
        return self._long("quota")

    def report(self, path: str | os.PathLike[str]) -> Path:
        """Write the page, as one HTML file that needs nothing beside it.

        Args:
            path: The file, whose name must end in .html. One that is there already is replaced.

        Returns:
            Its path.
        """
        from bsp_cli.present.pages.region import region_page

        return save_page(path, lambda: region_page(self._region, "", Watcher()), ())

    def __repr__(self) -> str:
        return "\n".join([region_opening(self._region), *(f"Warning: {one}" for one in self.warnings)])


def _pattern_of_frames(
    catch: object, indices: object, series: object, keys: dict[str, Any], settings: Source | None
) -> Pattern:
    if indices is None and not is_catch_only(keys):
        raise InputError('indices: give some, or fit the catches alone with model={"catch_only": True}.')
    sources, shared = {"catch": csv_source("catch", catch)}, as_toml(series or {})
    if isinstance(indices, list | tuple):
        tables: list[dict[str, Any]] = [{"column": list(indices)}]
    else:
        named = {} if indices is None else indices if isinstance(indices, Mapping) else {"indices": indices}
        files = {name: "indices" if name == "indices" else f"indices[{name}]" for name in map(str, named)}
        sources |= {file: csv_source(file, table) for file, table in zip(files.values(), named.values(), strict=True)}
        tables = [{"file": file} | ({"name": name} if name != "indices" else {}) for name, file in files.items()]
    is_long = "stock" in (str(one).casefold() for one in with_index_as_columns("catch", catch, "year").columns)
    own = {
        "catch": {"file": "catch"} | ({"stock_column": "stock"} if is_long else {}),
        "index": [shared | one for one in tables],
    }
    return Pattern(Section.of(keys | own), lambda name: [sources[name]] if name in sources else [], "stocks", settings)


def fit_many(
    catch: "pd.DataFrame | pd.Series[Any] | str | os.PathLike[str]",
    indices: pd.DataFrame | Mapping[str, pd.DataFrame] | Sequence[str] | None = None,
    *,
    settings: pd.DataFrame | str | os.PathLike[str] | None = None,
    priors: Mapping[str, Any] | None = None,
    model: Mapping[str, Any] | None = None,
    series: Mapping[str, Any] | None = None,
    projections: Mapping[str, Any] | None = None,
    title: str | None = None,
    units: str | None = None,
    seed: int = DEFAULT_SEED,
    processes: int = 1,
    scheduler: str | None = None,
    directory: str | os.PathLike[str] = ".",
) -> BatchResult:
    """Fit every stock of a table, in memory, as `bsp batch` does. One that fails does not stop the rest.

    Args:
        catch: A long table, with the columns stock, year and catch. Or a wide one, with years as its index and a column
            for each stock. Or the path of a batch's pattern, whose own keys those in the dicts then go before.
        indices: The names of the long table's columns of abundance. Or a table of their own, long or wide. Or a dict
            of wide tables, by the series' names. Leave it out only with a path, or `model={"catch_only": True}`.
        settings: A row for each stock, with dotted keys or CMSY's columns. Or the path of such a table.
        priors: As for `fit`, such as `{"preset": "assessed-stocks"}`.
        model: As for `fit`.
        series: Keys of [[index]] that hold for every series, such as `{"timing": "start"}`.
        projections: As for `fit`.
        title: For the page.
        units: Of the catch.
        seed: The numbers are those of `bsp genran --seed N` and then `bsp batch`.
        processes: How many to fit in. With more than one, a script needs `if __name__ == "__main__":`.
        scheduler: The address of a Dask cluster to run on.
        directory: The BSP directory, from which a path is named.

    Returns:
        The stocks' tables. A fit that failed or did not converge gives a ConvergenceWarning too.

    Raises:
        InputError: Where the command would exit with 2.
    """
    keys = as_toml({"priors": priors, "model": model, "projections": projections, "title": title, "units": units})
    with errors_in_python(), runner_in_python(processes, scheduler) as runner:
        if isinstance(settings, str | os.PathLike):
            table: Source | None = source_at(settings, directory)
        else:
            table = None if settings is None else csv_source("settings", settings, "stock")
        if not isinstance(catch, str | os.PathLike):
            pattern = _pattern_of_frames(catch, indices, series, keys, table)
        elif indices is None and series is None:
            pattern = load_pattern(
                folder_at(os.fspath(directory)), source_at(catch, directory), table, changes_of(keys)
            )
        else:
            raise InputError(
                "A pattern names its own data. Leave out indices and series, or give catch as a DataFrame."
            )
        study = Batch(pattern, first_seed_of(seed), Watcher())
        warn_of(map(in_python, study.input_warnings))
        region = study.region(OutcomeStore("batch"), runner, seed)
    warn_of((), region.failures)
    return BatchResult(region)
