"""A prior on r from a life history, and stock-recruit curves."""

import json
import os
import tomllib
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import Any

import pandas as pd

from bsp_cli.api.inputs import as_toml, whole_number
from bsp_cli.api.outputs import frame_of, warn_of
from bsp_cli.api.sources import csv_source, errors_in_python, in_python, source_at, toml_source
from bsp_cli.errors import InputError
from bsp_cli.formats import limits
from bsp_cli.formats.writing import strict_json
from bsp_cli.inference.progress import Watcher
from bsp_cli.life_history.prior import grid_of, growth_prior
from bsp_cli.life_history.reader import read_species
from bsp_cli.model.settings import DEFAULT_SEED
from bsp_cli.present.files.recruitment import estimate_rows, recruit_summary
from bsp_cli.present.life_history import grid_rows, prior_summary
from bsp_cli.recruitment.curves import RecruitCurve
from bsp_cli.recruitment.scatter import Error
from bsp_cli.recruitment.study import RecruitOptions, fit_study, read_study
from bsp_cli.workspace.folder import folder_at


def prior(
    life_history: Mapping[str, Any] | str | os.PathLike[str],
    table: pd.DataFrame | None = None,
    *,
    vary: Mapping[str, Iterable[float]] | None = None,
    seed: int = DEFAULT_SEED,
    directory: str | os.PathLike[str] = ".",
) -> pd.DataFrame:
    """Work out a prior on r from a species' life history, as `bsp prior` does.

    Args:
        life_history: The keys of a life-history file, such as `{"M": 0.2, "max_age": 25, ...}`, or the path of one.
        table: A life table with a column of ages, for a dict whose keys name its columns.
        vary: Values of some inputs for a grid, such as `{"steepness": [0.4, 0.5, 0.6]}`.
        seed: It fixes the draws.
        directory: The BSP directory, from which a path is named.

    Returns:
        The quantiles of r, with a row for the draws above zero and one for their lognormal. `attrs["prior"]` is the
        prior, to give to `fit` as `priors={"r": ...}`, and `attrs["findings"]` holds the rest of the command's file,
        with Bmsy/K. `pandas.DataFrame(attrs["grid"])` is any grid, to give to `sweep` as its `vary`.

    Raises:
        InputError: Where the command would exit with 2.
    """
    with errors_in_python():
        if isinstance(life_history, Mapping):
            tables = [] if table is None else [csv_source("table", table, "age")]
            source = toml_source("life_history", {**life_history, **({"table": "table"} if tables else {})})
            read = partial(read_species, source, lambda written: tables or [source_at(written, directory)])
        elif table is None:
            source = source_at(life_history, directory)
            read = partial(read_species, source, folder_at(os.fspath(directory)).places_from(source))
        else:
            raise InputError(
                "A life-history file names its own table. Leave out table, or give life_history as a dict."
            )
        found = growth_prior(read(), seed := whole_number("seed", seed, 0, limits.LARGEST_SEED))
        grid = grid_of(read, {name: as_toml(list(values)) for name, values in (vary or {}).items()}, seed)
    warn_of(map(in_python, found.warnings))
    frame = pd.DataFrame(found.quantiles, pd.Index(["draws", "lognormal"], name="r"))
    frame.attrs = {"prior": tomllib.loads(found.line)["r"], "findings": prior_summary(found, seed)}
    head, *rows = grid_rows(grid) if grid else [[]]
    frame.attrs["grid"] = [dict(zip(head, row, strict=True)) for row in rows]
    return frame


def _chosen(name: str, given: str | Iterable[str], choices: Iterable[str]) -> list[str]:
    words, choices = [given] if isinstance(given, str) else list(given), list(choices)
    if wrong := [word for word in words if word not in choices]:
        raise InputError(f"{name}: {wrong[0]!r} is not known. Choose from {', '.join(choices)}.")
    return words


def recruit(
    data: pd.DataFrame | str | os.PathLike[str],
    *,
    curves: str | Iterable[str] = (),
    errors: str | Iterable[str] = (),
    lag: int = 0,
    priors: Mapping[str, Any] | Sequence[Mapping[str, Any]] | str | os.PathLike[str] | None = None,
    seed: int = DEFAULT_SEED,
    directory: str | os.PathLike[str] = ".",
) -> pd.DataFrame:
    """Fit and rank stock-recruit curves, as `bsp recruit` does.

    Args:
        data: The columns stock and recruits, with years as the index or in a column. Or the path of such a table.
        curves: "ricker" or "beverton-holt". By default, both.
        errors: Any of "lognormal", "normal" and "poisson". By default, all that suit the data.
        lag: Each year's stock is paired with the recruits of this many years later.
        priors: A set of priors, with the keys of [[priors]]. Or a list of sets, or the path of a file of them.
        seed: It fixes the draws. The command's is the default.
        directory: The BSP directory, from which a path is named.

    Returns:
        The estimates, indexed by priors, curve, error and quantity, with the best DIC first. `attrs["findings"]` holds
        every number, as in the command's JSON file. A fit that has not converged gives a ConvergenceWarning too.

    Raises:
        InputError: Where the command would exit with 2.
    """
    lag, seed = whole_number("lag", lag, 0, limits.HORIZON), whole_number("seed", seed, 0, limits.LARGEST_SEED)
    options = RecruitOptions(_chosen("curves", curves, RecruitCurve), _chosen("errors", errors, Error), lag)
    with errors_in_python():
        source = source_at(data, directory) if isinstance(data, str | os.PathLike) else csv_source("data", data)
        if isinstance(priors, str | os.PathLike):
            sets = [source_at(priors, directory)]
        else:
            sets = (
                [toml_source("priors", {"priors": [priors] if isinstance(priors, Mapping) else priors})]
                if priors
                else []
            )
        study = read_study(source, sets, options)
        found = fit_study(study, seed, Watcher())
    warn_of(map(in_python, [*study.notes, *found.verdict.warnings]), [found.verdict.failure])
    frame = frame_of(estimate_rows(found.fits), "priors", "curve", "error", "quantity").drop(columns="format")
    frame = frame.assign(converged=frame["converged"] == "TRUE")
    frame.attrs = {"findings": json.loads(strict_json(recruit_summary(found.data, found.fits, seed)))}
    return frame
