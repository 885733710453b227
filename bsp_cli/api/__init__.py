"""The public Python interface: pandas objects in and out, and no files unless they are asked for."""

import os
import warnings
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from bsp_cli.api.inputs import as_toml, run_of_file, run_of_frames, whole_number
from bsp_cli.api.mse import MseResult
from bsp_cli.api.result import FitResult, warn_unless_converged
from bsp_cli.errors import InputError
from bsp_cli.formats import limits
from bsp_cli.inference.fit import fit as fit_assessment
from bsp_cli.inference.importance import thread_count
from bsp_cli.inference.sampling import SamplerOptions, Seeds
from bsp_cli.model.random import distinct_seeds
from bsp_cli.model.settings import DEFAULT_COUNT, DEFAULT_SEED

__all__ = ["FitResult", "MseResult", "fit"]


def fit(
    catch: "pd.Series[Any] | str | os.PathLike[str]",
    indices: "pd.DataFrame | pd.Series[Any] | None" = None,
    cvs: "pd.DataFrame | pd.Series[Any] | None" = None,
    *,
    priors: Mapping[str, Any] | None = None,
    model: Mapping[str, Any] | None = None,
    series: Mapping[str, Mapping[str, Any]] | None = None,
    sampler: Mapping[str, Any] | None = None,
    projections: Mapping[str, Any] | None = None,
    title: str | None = None,
    units: str | None = None,
    seed: int = DEFAULT_SEED,
    threads: int | None = None,
    directory: str | os.PathLike[str] = ".",
) -> FitResult:
    """Fit a surplus production model, in memory.

    The dicts take the keys of the run file's tables of the same names, with the same defaults.

    Args:
        catch: The catch, with years as its index. Or the path of a run file, or of one of the original's inputs files.
            Keys in the dicts then go before a run file's own.
        indices: A column for each index of abundance, with years as its index, and NaN where there is no value.
            Leave it out only with `model={"catch_only": True}`.
        cvs: The CVs of those values, as fractions, in columns of the same names. Only some variances use them.
        priors: Such as `{"r": {"distribution": "lognormal", "median": 0.3, "log_sd": 0.5}, "alpha": 0.9}`.
        model: Such as `{"curve": "fox", "process_error": True}`.
        series: By column of `indices`, its `timing`, `month`, `years`, `effort`, `cv_percent`, `sigma`, `q`,
            `q_creep`, `q_group` and `sigma_group`, as under [[index]].
        sampler: How to sample a model that has no process or catch error. The default needs no tuning.
        projections: The policies that the result projects and reports, such as `{"quotas": [0, 500]}`.
        title: For the report.
        units: Of the catch, for the report and the figures.
        seed: The numbers are those of `bsp genran --seed N` and then `bsp run`.
        threads: How many to use, by default all cores. It never changes a result.
        directory: The BSP directory, from which a path is named.

    Returns:
        The fit. If it has not converged, a ConvergenceWarning is given too.

    Raises:
        InputError: With a line for each mistake, where the command line would exit with 2.
    """
    seed = whole_number("seed", seed, 0, limits.LARGEST_SEED)
    threads = None if threads is None else whole_number("threads", threads, 1, limits.THREADS)
    tables = {"priors": priors, "model": model, "sampler": sampler, "projections": projections}
    keys = as_toml(tables | {"title": title, "units": units})
    if not isinstance(catch, str | os.PathLike):
        run = run_of_frames(catch, indices, cvs, series, keys)
    elif indices is None and cvs is None and series is None:
        run = run_of_file(os.fspath(catch), os.fspath(directory), keys)
    else:
        raise InputError("A run file names its own data. Leave out indices, cvs and series, or give catch as a Series.")
    for warning in run.warnings:
        warnings.warn(warning, stacklevel=2)
    seeds, options = Seeds.of(distinct_seeds(seed, 0, DEFAULT_COUNT)), SamplerOptions(threads=threads)
    found = replace(fit_assessment(run.assessment, seeds, run.sampling, options, terms=run.terms), seed=seed)
    warn_unless_converged(found.verdict)
    return FitResult(run, found, thread_count(threads))
