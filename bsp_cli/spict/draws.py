"""What a posterior draw keeps of its path: the stock by calendar year, and its fit to each survey."""

import math
from collections.abc import Mapping

import numpy as np

from bsp_cli.kernels.spict.layout import BIOMASS, FISHING, PRODUCTIVITY, SEASON
from bsp_cli.model.history import FittedHistory
from bsp_cli.model.observations import series_rows
from bsp_cli.model.sample import Array, Sample
from bsp_cli.model.spict.assessment import SpictAssessment
from bsp_cli.spict.deviations import year_edges, yearly_deviations
from bsp_cli.spict.likelihood import Likelihood
from bsp_cli.spict.parameters import Parameters
from bsp_cli.spict.reference import intrinsic_rate, reference_points
from bsp_cli.spict.stocks import production

OBJECTIVE = "path_objective"
_CORRECTIONS = (0.5, 1.5)


def _varies(model: SpictAssessment) -> bool:
    return model.productivity_drifts or bool(model.regimes or model.covariate)


def _residual_names(model: SpictAssessment) -> list[str]:
    return [f"residual_{point}" for point in range(sum(len(one.times) for one in model.surveys))]


def years_ahead(model: SpictAssessment) -> dict[int, float]:
    """The share of each year after the catches that a path covers."""
    end = model.grid.time_of(model.grid.at_or_after(model.with_intermediate.data_end))
    return {year: min(end - year, 1.0) for year in range(model.years.stop, math.ceil(end - 1e-9))}


def value_names(model: SpictAssessment) -> list[str]:
    """All that fixes a draw's history, and what it knows of the process error after that."""
    yearly = [*model.latent_names, *model.yearly_names("mean_B"), *model.yearly_names("m") * _varies(model)]
    ahead = (f"deviation_in_{year}" for year in years_ahead(model))
    return [*model.names, "alpha", "last_m", *yearly, *_residual_names(model), *ahead, OBJECTIVE]


def values_of(model: SpictAssessment, likelihood: Likelihood, points: Array, paths: Array, objective: Array) -> Array:
    """A row for each of `value_names`. The likelihood is of the model with its intermediate catches."""
    parameters, edges, stop = Parameters(model, points), year_edges(likelihood, model.years), model.years.stop
    later = range(stop, stop + len(years_ahead(model)))
    ahead = [yearly_deviations(likelihood, parameters, paths, later)] if later else []

    def yearly_means(rows: Array) -> Array:
        return np.add.reduceat(rows[: edges[-1]], edges[:-1]) / np.maximum(np.diff(edges), 1)[:, None]

    log_biomass = paths[..., BIOMASS].T
    biomass, rate = (
        np.exp(log_biomass),
        np.exp((paths[..., FISHING] + paths[..., SEASON]).T + likelihood.season(parameters)),
    )
    m = np.exp(likelihood.log_m(parameters) + paths[..., PRODUCTIVITY].T) if _varies(model) else parameters.of_kind("m")
    surveys = [one for one in likelihood.observed if one.kind == BIOMASS]
    residuals = [
        likelihood.logs[one.rows, None]
        - log_biomass[likelihood.design.terms["first"][one.rows]]
        - parameters.scaled(one.q)
        for one in surveys
    ]
    first = [
        *(parameters[name] for name in model.names),
        biomass[0] / parameters["K"],
        m[edges[-1] if _varies(model) else 0],
    ]
    yearly = [biomass[edges], yearly_means(rate), yearly_means(biomass), *([yearly_means(m)] if _varies(model) else [])]
    return np.vstack([*first, *yearly, *residuals, *ahead, objective])


def _reference(model: SpictAssessment, columns: Mapping[str, Array], m: Array) -> dict[str, Array]:
    """The correction for process error is a series that fails for n below 1, or where it is large. So it is held."""
    capacity, n = columns["K"], columns["n"]
    plain, lowered = (
        reference_points(m, capacity, n, columns["sigma_process"] * on) for on in (0, model.stochastic & (n > 1))
    )
    return {
        name: one * np.clip(getattr(lowered, name) / one, *_CORRECTIONS)
        for name, one in (("Bmsy", plain.Bmsy), ("Fmsy", plain.Fmsy))
    }


def sample_of(model: SpictAssessment, seeds: Array, values: Array, log_importance: Array) -> Sample:
    """The draws that are possible. Their reference points are at the productivity with which the last year ends."""
    columns = dict(zip(value_names(model), values, strict=True))
    capacity, n, m, (_, second, *_, last) = columns["K"], columns["n"], columns["last_m"], model.yearly_names("B")
    with np.errstate(all="ignore"):
        columns |= {"r": intrinsic_rate(m, capacity, n), "Binit": columns[second], "Bcur": columns[last]}
        columns |= {
            "Fcur": columns[model.yearly_names("F")[-1]],
            "replacement_yield": production(columns, columns[last]),
        }
        columns |= _reference(model, columns, m)
    is_possible = np.logical_and.reduce([np.isfinite(column) for column in columns.values()]) & (columns["Bcur"] > 0)
    whole = Sample(seeds, -columns[OBJECTIVE] - log_importance, columns[OBJECTIVE], columns)
    return whole.take(np.flatnonzero(is_possible))


def history_of(model: SpictAssessment, draws: Sample) -> FittedHistory:
    columns, places = draws.columns, range(len(model.surveys))
    m = draws.matrix(model.yearly_names("m")) if _varies(model) else columns["last_m"]
    biomass, mean, rate = (draws.matrix(model.yearly_names(kind)) for kind in ("B", "mean_B", "F"))
    residual, sds = draws.matrix(_residual_names(model)).reshape(-1, len(draws)), [np.empty((0, len(draws)))]
    sds += [np.outer(one.relative_sds, columns[model.name_of("sigma", k)]) for k, one in enumerate(model.surveys)]
    q = draws.matrix([model.name_of("q", place) for place in places])
    spread = np.array([np.sqrt(np.mean(residual[rows] ** 2, axis=0)) for rows in series_rows(model)])
    reference = {"K": columns["K"], **_reference(model, columns, m)}
    return FittedHistory(model.years, biomass, mean, rate, reference, residual, np.vstack(sds) ** 2, q, spread)
