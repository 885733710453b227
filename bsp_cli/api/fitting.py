"""Fitting one stock."""

import os
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from bsp_cli.analysis.laplace import LaplaceAnalysis
from bsp_cli.api.inputs import GivenRun, as_toml, whole_number
from bsp_cli.api.laplace_result import NOT_DIAGNOSED, LaplaceResult
from bsp_cli.api.outputs import warn_of
from bsp_cli.api.result import FitResult
from bsp_cli.errors import InputError
from bsp_cli.formats import limits
from bsp_cli.inference.importance import thread_count
from bsp_cli.model.random import distinct_seeds
from bsp_cli.model.settings import DEFAULT_COUNT, DEFAULT_SEED
from bsp_cli.model.spict.assessment import FAMILY, SpictAssessment
from bsp_cli.posterior.fit import fit as fit_assessment
from bsp_cli.posterior.sampling import SamplerOptions, Seeds


def fit(
    catch: "pd.Series[Any] | str | os.PathLike[str]",
    indices: "pd.DataFrame | pd.Series[Any] | None" = None,
    cvs: "pd.DataFrame | pd.Series[Any] | None" = None,
    *,
    priors: Mapping[str, Any] | None = None,
    model: Mapping[str, Any] | None = None,
    series: Mapping[str, Mapping[str, Any]] | None = None,
    effort: "pd.Series[Any] | None" = None,
    covariate: "pd.Series[Any] | None" = None,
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
        catch: The catch, with years, quarters, months or dates as its index. Or the path of a run file, or of one of
            the original's inputs files. Keys in the dicts then go before a run file's own.
        indices: A column for each index of abundance, with NaN where there is no value. Dates, periods and decimal
            years in its index give each value's time of year. Leave it out only with `model={"catch_only": True}`.
        cvs: The CVs of those values, as fractions, in columns of the same names. Only some variances use them.
        priors: Such as `{"r": {"distribution": "lognormal", "median": 0.3, "log_sd": 0.5}, "alpha": 0.9}`.
        model: Such as `{"curve": "fox", "process_error": True}`.
        series: By column of `indices`, its `timing`, `month`, `years`, `effort`, `cv_percent`, `sigma`, `q`,
            `q_creep`, `q_group` and `sigma_group`, as under [[index]].
        effort: For the SPiCT family, as in `laplace`.
        covariate: Likewise.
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
    keys = as_toml(tables | {"title": title, "units": units, "effort": effort, "covariate": covariate})
    run = GivenRun(catch, indices, cvs, series, keys, directory).read()
    warn_of(run.warnings)
    seeds, options = Seeds.of(distinct_seeds(seed, 0, DEFAULT_COUNT)), SamplerOptions(threads=threads)
    found = replace(fit_assessment(run.assessment, seeds, run.sampling, options, terms=run.terms), seed=seed)
    warn_of((), [found.verdict.failure])
    return FitResult(run, found, thread_count(threads))


def laplace(
    catch: "pd.Series[Any] | str | os.PathLike[str]",
    indices: "pd.DataFrame | pd.Series[Any] | None" = None,
    cvs: "pd.DataFrame | pd.Series[Any] | None" = None,
    *,
    priors: Mapping[str, Any] | None = None,
    model: Mapping[str, Any] | None = None,
    series: Mapping[str, Mapping[str, Any]] | None = None,
    effort: "pd.Series[Any] | None" = None,
    covariate: "pd.Series[Any] | None" = None,
    projections: Mapping[str, Any] | None = None,
    title: str | None = None,
    units: str | None = None,
    directory: str | os.PathLike[str] = ".",
) -> LaplaceResult:
    """Fit SPiCT's model as SPiCT does, in memory. For its posterior, call `fit` with `model={"family": "spict"}`.

    Args:
        catch: The catch by years, by pandas quarters or months, or by the decimal year at which each starts. Or the
            path of a run file of this family.
        indices: A column for each index of abundance. Whole years are taken at mid-year, unless `series` gives a
            `timing`. Dates, periods and decimal years give each value's own time.
        cvs: Each, over the mean of its series, is that point's relative sd.
        priors: As under [priors], such as `{"n": 2}`. They add to SPiCT's defaults.
        model: As under [model], such as `{"steps_per_year": 8}`.
        series: By column of `indices`, its keys as under [[index]]. "catch" and "effort" take `{"robust": True}`.
        effort: The fishery's effort, dated as the catch is.
        covariate: What productivity follows, by decimal years.
        projections: Such as `{"known_catches": {2024: 900}}`. The advice is by the ICES rule, unless it names another.
        title: For the report.
        units: Of the catch.
        directory: The BSP directory, from which a path is named.

    Returns:
        The estimates and the advice. If the search has not converged, a ConvergenceWarning is given too.

    Raises:
        InputError: With a line for each mistake, where the command line would exit with 2.
    """
    family = {} if isinstance(catch, str | os.PathLike) else {"family": FAMILY}
    tables = {"priors": priors, "model": {**family, **(model or {})}, "projections": projections}
    keys = as_toml(tables | {"title": title, "units": units, "effort": effort, "covariate": covariate})
    run = GivenRun(catch, indices, cvs, series, keys, directory).read()
    if not isinstance(run.assessment, SpictAssessment):
        raise InputError(f'This run is of the annual family. Call fit, or write family = "{FAMILY}" under [model].')
    analysis = LaplaceAnalysis(run, NOT_DIAGNOSED)
    warn_of(run.warnings, [analysis.verdict.failure])
    return LaplaceResult(analysis)
