"""Fits to part of the data, and from other starts."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from bsp_cli.diagnostics.findings import SHOWN_PATHS
from bsp_cli.kernels.spict.layout import BIOMASS, CATCH, FISHING
from bsp_cli.model.sample import Array
from bsp_cli.spict.estimate import Estimate, by_way_of_coarse_grid, minimum_from
from bsp_cli.spict.laplace_fit import LaplaceFit
from bsp_cli.spict.likelihood import Likelihood, Observed
from bsp_cli.spict.parameters import first_point
from bsp_cli.spict.uncertainty import Quantity, Uncertainty

RATIOS = ("B/Bmsy", "F/Fmsy")
_ROUNDING = 1e-6


@dataclass(frozen=True)
class Peel:
    """Its `status` is at its own last `time`, beside the whole fit's then. `changes` are over its last full year.

    Its `paths` are on each 1 January, up to the first after its data. Its `forecast` is of B/Bmsy a year on, beside the
    whole fit's.
    """

    time: float
    converged: bool
    objective: float
    status: dict[str, Quantity]
    whole: dict[str, Quantity]
    changes: dict[str, float]
    paths: dict[str, list[float]]
    forecast: tuple[Quantity, Quantity]


@dataclass(frozen=True)
class Forecast:
    """Of a survey's point, by a fit without it. The errors are in logs: the model's, and that of the point before."""

    series: str
    time: float
    converged: bool
    objective: float
    error: float
    naive_error: float


def _refitted(fit: LaplaceFit, kept: Callable[[Observed], Array], until: float) -> tuple[Estimate, Uncertainty]:
    """From the whole fit, or else from the run's own start. It has no prior on the status after the time `until`."""
    likelihood, longer = Likelihood(fit.model), Likelihood(fit.model, fit.model.advice_interval[1])
    for one in likelihood.observed:
        likelihood.is_used[one.rows] = longer.is_used[one.rows] = kept(one)
    for row, prior in enumerate(likelihood.on_path, len(likelihood.logs)):
        likelihood.is_used[row] = longer.is_used[row] = prior.time <= until
    found = minimum_from(likelihood, fit.estimate.point, fit.estimate)
    found = found if found.converged else minimum_from(likelihood, first_point(fit.model))
    return found, Uncertainty(longer, found)


def _status(found: Uncertainty, step: int, corrected: bool) -> dict[str, Quantity]:
    return dict(zip(RATIOS, [*found.relative_biomass([step], corrected), *found.relative_fishing([step])], strict=True))


def _means(found: Uncertainty, steps: list[int], corrected: bool) -> Array:
    """Of the two ratios, with F in its season."""
    path, regimes = found.paths[0, steps], found.likelihood.regime[steps]
    biomass = np.exp(path[:, BIOMASS]) / found.parameters.reference(corrected).Bmsy[regimes, 0]
    return np.mean(
        [biomass, np.exp(path[:, FISHING] + found.season[steps, 0]) / found.stepwise(steps).Fmsy[:, 0]], axis=1
    )


def peel(fit: LaplaceFit, years: int) -> Peel:
    """Without the data of the last so many years."""
    grid, step = fit.model.grid, fit.model.status_step - years * fit.model.steps_per_year
    time, corrected = grid.time_of(step), fit.is_corrected

    def kept(one: Observed) -> Array:
        seen = np.subtract(one.series.ends, 1 / grid.per_year) if one.kind == CATCH else np.array(one.series.times)
        return np.asarray(seen <= time + _ROUNDING)

    (estimate, found), end = (
        _refitted(fit, kept, grid.time_of(step + 1)),
        math.floor(grid.time_of(step + 1) + _ROUNDING),
    )
    last_year = list(grid.over(end - 1, end))
    changes = _means(found, last_year, corrected) / _means(fit.uncertainty, last_year, corrected) - 1
    own, whole = (_status(one, step, corrected) for one in (found, fit.uncertainty))
    _, *rows = zip(*fit.status_at([one for one in fit.new_years if one <= step + 1], found), strict=True)
    paths = {name: [one.value for one in row] for name, row in zip(SHOWN_PATHS, rows, strict=True)}
    (ahead,), (later,) = (one.relative_biomass([step + grid.per_year], corrected) for one in (found, fit.uncertainty))
    by_ratio = dict(zip(RATIOS, changes.tolist(), strict=True))
    return Peel(time, estimate.converged, estimate.objective, own, whole, by_ratio, paths, (ahead, later))


def mohns_rho(peels: Sequence[Peel]) -> dict[str, float]:
    converged = [one for one in peels if one.converged]
    return {name: float(np.mean([one.changes[name] for one in converged])) for name in RATIOS if converged}


def hindcast(fit: LaplaceFit, years: int) -> list[Forecast]:
    """Of the year that is so many before the first without data. That year's catch is kept."""
    model, last = fit.model, max(one.times[-1] for one in fit.model.surveys)
    end = math.ceil(model.data_end - _ROUNDING) - years + 1 + (abs(last - model.catch.ends[-1]) < _ROUNDING)
    withheld = {}

    def kept(one: Observed) -> Array:
        times = np.array(one.series.times)
        is_kept = times < end - _ROUNDING
        if one.kind == BIOMASS and is_kept.any() and times[place := is_kept.sum() - 1] >= end - 1 - _ROUNDING:
            is_kept[place], withheld[one.rows.start + place] = False, one
        return np.asarray(is_kept)

    (estimate, found), logs, forecasts = _refitted(fit, kept, end), fit.likelihood.logs, []
    for row, one in ((row, one) for row, one in withheld.items() if row > one.rows.start):
        biomass = found.paths[0, found.likelihood.design.terms["first"][row], BIOMASS]
        errors = biomass + found.parameters.scaled(one.q)[0] - logs[row], logs[row - 1] - logs[row]
        time = one.series.times[row - one.rows.start]
        forecasts.append(Forecast(one.series.name, time, estimate.converged, estimate.objective, *map(float, errors)))
    return forecasts


def mase(forecasts: Sequence[Forecast], name: str) -> float:
    errors = np.abs([(one.error, one.naive_error) for one in forecasts if one.series == name and one.converged])
    return float(errors[:, 0].sum() / errors[:, 1].sum()) if len(errors) and errors[:, 1].any() else math.nan


@dataclass(frozen=True)
class OtherStart:
    """Where a search ended, with NaN if it broke down. `distance` is the largest change in a parameter's own scale."""

    converged: bool
    objective: float
    distance: float


def from_start(fit: LaplaceFit, start: Array) -> OtherStart:
    found = by_way_of_coarse_grid(fit.likelihood, start, rounds=1)
    distance = float(np.abs(found.point - fit.estimate.point).max())
    return OtherStart(found.converged, found.objective if found.is_level else math.nan, distance)
