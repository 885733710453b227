"""What `bsp recruit` writes: output/recruit_NAME.json, two tables, and the figure."""

import math
from typing import Any

from bsp_cli import __version__
from bsp_cli.formats.runfile.writer import as_in_toml
from bsp_cli.formats.writing import Rows
from bsp_cli.inference.marginals import QUANTILES
from bsp_cli.recruitment.bands import Bands
from bsp_cli.recruitment.data import RecruitData
from bsp_cli.recruitment.fit import CurveFit, Ranked
from bsp_cli.recruitment.fit_warnings import warnings_of
from bsp_cli.recruitment.residuals import chance_autocorrelation

FORMAT = 1
_FIT_COLUMNS = ("format", "curve", "error", "priors", "converged")


def _fit_entry(one: Ranked) -> dict[str, Any]:
    fit, best = one.fit, one.fit.maximum
    return {
        "curve": fit.model.curve,
        "error": fit.model.error,
        "priors": fit.priors,
        "converged": not fit.failed_checks,
        "problems": fit.failed_checks,
        "warnings": warnings_of(fit),
        "prior": {parameter.name: as_in_toml(parameter) for parameter in fit.parameters},
        "ml": {**best.estimates, "se": best.errors, "log_likelihood": best.log_likelihood, "boundary": best.boundary},
        "posterior": fit.posterior,
        "chance_unbounded": fit.chance_unbounded,
        "dispersion": fit.dispersion,
        "dic": fit.dic.value,
        "dic_mcse": fit.dic_error,
        "dic_rank": one.by_dic,
        "effective_parameters": fit.dic.parameters,
        "loo": {
            "looic": fit.left_out.looic,
            "mcse": fit.left_out.error,
            "rank": one.by_loo,
            "behind_best": one.behind,
            "behind_best_se": one.behind_error,
            "refitted_years": fit.left_out.refitted,
            "unsound_years": fit.left_out.unsound,
        },
        "sampler": {
            "draws": fit.tried,
            "saved": fit.weights.count,
            "ess": fit.weights.effective_size,
            "largest_weight": fit.weights.largest_share,
            "pareto_k": fit.pareto_k,
        },
    }


def recruit_summary(data: RecruitData, results: list[Ranked], seed: int) -> dict[str, Any]:
    return {
        "format": FORMAT,
        "version": __version__,
        "seed": seed,
        "file": data.source.name,
        "lag": data.lag,
        "converged": not any(one.fit.failed_checks for one in results),
        "warnings": data.warnings,
        "autocorrelation_limit": chance_autocorrelation(data.pairs),
        "fits": [_fit_entry(one) for one in results],
        "data": {name: column.tolist() for name, column in vars(data.pairs).items()},
    }


def _cell(value: float | None) -> float | str:
    return "" if value is None or math.isnan(value) else value


def _fit_cells(fit: CurveFit) -> list[Any]:
    return [FORMAT, fit.model.curve, fit.model.error, fit.priors, "FALSE" if fit.failed_checks else "TRUE"]


def estimate_rows(results: list[Ranked]) -> Rows:
    keys = ("mean", "sd", *QUANTILES)
    yield [*_FIT_COLUMNS, "dic", "looic", "quantity", "ml", "ml_se", *keys]
    for fit in (one.fit for one in results):
        scores = fit.dic.value, fit.left_out.looic
        for name, summary in fit.posterior.items():
            figures = fit.maximum.estimates.get(name), fit.maximum.errors.get(name), *map(summary.get, keys)
            yield [*_fit_cells(fit), *map(_cell, scores), name, *map(_cell, figures)]


def plot_rows(data: RecruitData, results: list[Ranked]) -> Rows:
    """The data's rows have a year, and the curves' rows have bands."""
    yield [*_FIT_COLUMNS, "kind", "year", "stock", "recruits", *Bands._fields[2:]]
    for point in zip(data.pairs.years, data.pairs.stock, data.pairs.recruits, strict=True):
        yield [FORMAT, "", "", "", "", "data", *point, "", "", "", ""]
    for fit in (one.fit for one in results):
        yield from ([*_fit_cells(fit), "curve", "", *map(_cell, row)] for row in zip(*fit.bands, strict=True))
