"""The operating model: each replicate's true stock, and the data that it gives."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from bsp_cli.inference.resample import Subsample
from bsp_cli.kernels.model.latent import innovation_share
from bsp_cli.model.assessment import Assessment
from bsp_cli.model.history import blend_at
from bsp_cli.model.index import Index
from bsp_cli.model.observations import creep_factors, errors_of, from_normal_scores, series_rows
from bsp_cli.model.procedures import LoopSettings, OperatingModel
from bsp_cli.model.random import Purpose, normals
from bsp_cli.model.sample import Array
from bsp_cli.model.stocks import Year
from bsp_cli.posterior.family import model_of

IMPLEMENTATION, BIOMASS, _FIRST_SERIES = range(3)


class Survey(NamedTuple):
    """How a series goes on, for each replicate. `q` and `errors` have a row for each year."""

    share: float
    q: Array
    errors: Array


class Replicates(NamedTuple):
    """All that is random in a loop, which is the same for every procedure. Surveys are by their series' places."""

    subsample: Subsample
    surveys: dict[int, Survey]

    def take(self, rows: slice) -> "Replicates":
        draws, own_seeds = self.subsample
        surveys = {at: one._replace(q=one.q[:, rows], errors=one.errors[:, rows]) for at, one in self.surveys.items()}
        return Replicates(Subsample(draws.take(rows), own_seeds[rows]), surveys)


def noise(own_seeds: Array, source: int, years: int) -> Array:
    """A replicate's own seed fixes it, whatever the horizon."""
    return normals(own_seeds + source / 1024, years, Purpose.LOOP)


def autocorrelated(fresh: Array, rho: float, before: Array | float = 0.0, first_rho: float = 0.0) -> Array:
    """Standard normal values, of which the first has a correlation of `first_rho` with the one `before`."""
    scores = np.empty(fresh.shape)
    for row, own in enumerate(fresh):
        memory = rho if row else first_rho
        before = scores[row] = memory * before + innovation_share(memory) * own
    return scores


def typical_point(index: Index) -> int:
    """The one with the median CV, which future points are like."""
    return int(np.argsort(index.cvs, kind="stable")[len(index.cvs) // 2])


def replicates_of(model: Assessment, subsample: Subsample, settings: LoopSettings, years: int) -> Replicates:
    draws, own_seeds = subsample = subsample.thinned(settings.replicates)
    history, ahead = model_of(model).history(draws), range(model.years.stop, model.years.stop + years)
    errors, rho = errors_of(model, history), settings.index_rho

    def surveys() -> Iterator[tuple[int, Survey]]:
        for place, (index, rows) in enumerate(zip(model.indices, series_rows(model), strict=True)):
            if index.name in settings.series:
                # Where a shortcut stands in for q, its uncertainty is in the difference of these residuals.
                q = history.q[place] * np.exp(history.residual[rows.start] - errors.residual[rows.start])
                fresh, gap = noise(own_seeds, _FIRST_SERIES + place, years), max(ahead[0] - index.years[-1], 1)
                scores = autocorrelated(fresh, rho, errors.normal_scores[rows][-1], rho**gap)
                own = from_normal_scores(scores, errors.variance[rows][typical_point(index)], model.student_df)
                yield place, Survey(index.shares[-1], q * creep_factors(model, place, ahead, draws.columns), own)

    return Replicates(subsample, dict(surveys()))


def true_columns(subsample: Subsample, truth: OperatingModel) -> dict[str, Array]:
    factors = {"r": truth.r_factor, "Fmsy": truth.r_factor, "K": truth.K_factor, "Bmsy": truth.K_factor}
    factors["last_m"] = truth.r_factor * truth.K_factor
    return {name: column * factors.get(name, 1.0) for name, column in subsample.draws.columns.items()}


def _deviations(model: Assessment, subsample: Subsample, sd: float | None, years: int) -> Array:
    if sd is not None and not model.has_process_error:
        return sd * normals(subsample.own_seeds, years, Purpose.PROJECTION)
    fitted = model_of(model).future_deviations(*subsample, years)
    return fitted if sd is None else fitted * sd / subsample.draws.columns["sigma_process"]


class TrueStocks:
    """Run a year at a time. `recorded` and `indices` gain a row for each year that has gone by."""

    def __init__(
        self, model: Assessment, replicates: Replicates, truth: OperatingModel, settings: LoopSettings, years: int
    ) -> None:
        self._truth, self._surveys, subsample = truth, replicates.surveys, replicates.subsample
        self.columns, self.biomass = true_columns(subsample, truth), subsample.draws.columns["Bcur"]
        self.stocks = model_of(model).stocks(self.columns, disturbed=bool(truth.process_sd))
        self._deviations, sd = _deviations(model, subsample, truth.process_sd, years), settings.implementation_log_sd
        self._implementation = np.exp(sd * noise(subsample.own_seeds, IMPLEMENTATION, years) - sd**2 / 2)
        self.years: list[Year] = []
        self.recorded: list[Array] = []
        self.indices: dict[int, list[Array]] = {place: [] for place in self._surveys}

    def _observe(self, year: Year) -> None:
        ahead, truth, first = len(self.years), self._truth, self.columns["Bcur"]
        for place, survey in self._surveys.items():
            level = blend_at(range(1), 0, survey.share).of(np.array([self.biomass, year.end, year.mean]))
            q = survey.q[ahead] * (1 + truth.q_creep) ** (ahead + 1)
            error = np.exp(np.clip(survey.errors[ahead], -50, 50))
            self.indices[place].append(q * first * (level / first) ** truth.index_power * error)

    def fish(self, demand: Array | float, by_rate: bool, is_quota: bool) -> None:
        """Only a procedure's quota is missed or exceeded. The stock gives as much as it can."""
        ahead, hidden = len(self.years), 1 + self._truth.unreported_catch * is_quota
        wanted = demand * hidden * self._implementation[ahead] if is_quota else demand
        year = self.stocks.year(self.biomass, wanted, by_rate, self._deviations[ahead])
        self._observe(year)
        self.recorded.append(year.catch / hidden)
        self.years.append(year)
        self.biomass = year.end
