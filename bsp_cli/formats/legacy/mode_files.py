"""The files that describe the fit at the mode."""

import itertools
import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from bsp_cli.formats.legacy.inputs_parameters import kind_of
from bsp_cli.formats.run import Run
from bsp_cli.formats.writing import Rows, comma_separated, exact, short_year, tabbed
from bsp_cli.model.assessment import Assessment
from bsp_cli.model.history import FittedHistory
from bsp_cli.model.prior_draws import log_prior
from bsp_cli.model.priors import Family
from bsp_cli.model.sample import Array
from bsp_cli.model.truncated import Truncated

_PRIOR_STEPS = 70


def _parameter_rows(assessment: Assessment, values: Array, objective: float, history: FittedHistory) -> Rows:
    yield [objective]
    counts: Counter[str] = Counter()
    for name, value in zip(assessment.names, values, strict=True):
        group = kind_of(name) if kind_of(name) in ("sigma", "q") else "stock"
        counts[group] += 1
        yield [counts[group], exact(value)]
    yield from zip(map(short_year, assessment.years), history.biomass[1:, 0], strict=True)
    yield from zip(itertools.count(1), history.q[:, 0], history.residual_sd[:, 0])


def _by_year(assessment: Assessment, years: range, *quantities: Array) -> Rows:
    """Each series' quantities side by side, and zeros where it has no point."""
    points = {key: row for row, key in enumerate(_points(assessment))}
    for year in years:
        rows = [points.get((series, year)) for series in range(1, len(assessment.indices) + 1)]
        yield [
            short_year(year),
            *(0 if row is None else values[row] for row in rows for values in quantities),
        ]


def _points(assessment: Assessment) -> list[tuple[int, int]]:
    return [(series, year) for series, index in enumerate(assessment.indices, 1) for year in index.years]


def _biomass_rows(assessment: Assessment, values: Array, objective: float, history: FittedHistory) -> Rows:
    named, start = dict(zip(assessment.names, values, strict=True)), history.biomass[:-1, 0]
    yield ["akv", "bval", "alphaval", "cat0val", "rval", "SS"]
    yield [named["K"], start[0], start[0] / named["K"], named.get("cat0", ""), named["r"], objective]
    yield ["index", "esig2(ii)", "icv(ii)", "amleq(ii)", "iyr", "biom(iyr)", "biom(iyr)/k", "c(iyr)", "fyr"]
    catches = assessment.yearly_catches(named)
    series = [(sd, 0, q) for sd, q in zip(history.residual_sd[:, 0], history.q[:, 0], strict=True)]
    years = zip(map(short_year, assessment.years), start, start / named["K"], catches, history.rate[:, 0], strict=True)
    for row, (of_series, of_year) in enumerate(itertools.zip_longest(series, years), 1):
        yield [row, *(of_series or (0, 0, 0)), *(of_year or ())]


def _prior_rows(run: Run) -> Iterator[list[Any]]:
    assessment = run.assessment
    yield [f"Priors for run{run.label} {run.title}"]
    for parameter in sorted(assessment.estimated, key=lambda parameter: parameter.name != "r"):
        parameter = replace(parameter, prior=assessment.marginal_prior(parameter.name))
        prior = Truncated(parameter)
        if not parameter.prior or not 0 < prior.mass < math.inf:
            continue
        upper = parameter.upper if parameter.upper < math.inf else prior.quantile(np.array([0.001, 0.999])).max()
        lower = parameter.lower if parameter.lower > -math.inf else prior.quantile(np.array(0.001))
        values = np.linspace(lower, min(upper, 1e100), _PRIOR_STEPS + 1)
        flat = parameter.prior.family in (Family.UNIFORM, Family.LOG_UNIFORM)
        densities = np.exp(log_prior([parameter], values[None])) / (prior.mass if flat else 1)
        yield [f"{'alpha.b0' if parameter.name == 'alpha' else parameter.name} prior"]
        yield from map(list, zip(values, np.nan_to_num(densities, posinf=0), strict=True))


def mode_files(run: Run, values: Array, objective: float, history: FittedHistory) -> dict[str, bytes]:
    """By kind of file."""
    assessment, points = run.assessment, _points(run.assessment)
    observed = np.array([value for index in assessment.indices for value in index.values])
    cvs = np.nan_to_num([cv for index in assessment.indices for cv in index.cvs], nan=1.0)
    predicted, variance = observed / np.exp(history.residual[:, 0]), history.variance[:, 0]
    with np.errstate(over="ignore"):
        # The square of the variance here is the original's.
        deviance = np.expm1(history.residual[:, 0] - variance**2 / 2) ** 2 / np.expm1(variance)
    seen = [year for _, year in points] or assessment.years
    first, last = min(seen), max(seen)
    data_years = run.data_years or range(first, last + 1)
    all_years = range(min(first, assessment.years.start), max(last + 1, assessment.years.stop))
    predictions = [[j, short_year(year), *rest] for (j, year), *rest in zip(points, predicted, cvs, strict=True)]
    return {
        "param": tabbed(_parameter_rows(assessment, values, objective, history)),
        "sigq": tabbed(zip(itertools.count(1), history.residual_sd[:, 0], history.q[:, 0])),
        "cpue": tabbed([*_by_year(assessment, all_years, observed, predicted, observed - predicted), *predictions]),
        "wt": tabbed(_by_year(assessment, data_years, variance)),
        "dev": tabbed(_by_year(assessment, data_years, deviance)),
        "bio": comma_separated(_biomass_rows(assessment, values, objective, history)),
        "priors": comma_separated(_prior_rows(run)),
    }


def inputcheck_file(lines: Rows) -> bytes:
    return comma_separated([cell if isinstance(cell, str) else exact(cell) for cell in row] for row in lines)
