"""The SPiCT model as the layers above know it. Its kernels are compiled only when they are first called."""

import math
from collections.abc import Mapping
from functools import cached_property

import numpy as np

from bsp_cli.inference.optima import ModeSearch, Optimum
from bsp_cli.model.history import FittedHistory
from bsp_cli.model.random import Purpose, normals
from bsp_cli.model.sample import Array, Sample
from bsp_cli.model.spict.assessment import SpictAssessment
from bsp_cli.spict.draws import history_of, years_ahead
from bsp_cli.spict.estimate import estimate_at
from bsp_cli.spict.laplace_fit import laplace_fit
from bsp_cli.spict.likelihood import season_basis
from bsp_cli.spict.stocks import SpictStocks, production
from bsp_cli.spict.target import SpictTarget


class SpictModel:
    """A `Model`, whose methods are described there. Its mode is that of Laplace's approximation."""

    def __init__(self, assessment: SpictAssessment) -> None:
        self._assessment = assessment

    @cached_property
    def target(self) -> SpictTarget:
        return SpictTarget(self._assessment)

    def mode(self) -> ModeSearch:
        estimate = laplace_fit(self._assessment).estimate
        return ModeSearch([Optimum(estimate.point, estimate.objective, estimate.converged)], 1, False)

    def at_mode(self) -> tuple[Sample, FittedHistory]:
        draw = self.target.sample(np.zeros(1), self.mode().optima[0].free[:, None], np.zeros(1))
        return draw, self.history(draw)

    def covariance_at(self, mode: Array) -> Array:
        fit = laplace_fit(self._assessment)
        return estimate_at(fit.likelihood, mode, fit.estimate.path).covariance

    def prior_sample(self) -> None:
        """This family always has an index or effort."""

    def history(self, draws: Sample) -> FittedHistory:
        return history_of(self._assessment, draws)

    def objective_of(self, draws: Sample) -> Array:
        return self.target.objective(self.target.points_of(draws))

    def status_ratios(self, draws: Sample) -> Array:
        """Its priors on the status are of instants, and are not among the assessment's yearly ones."""
        return np.empty((0, len(draws)))

    def status_cost(self, draws: Sample) -> Array:
        return np.zeros(len(draws))

    def knife_edge(self, draws: Sample, gap: float) -> tuple[str, float]:
        return "K", 0.0

    def stocks(self, columns: Mapping[str, Array], disturbed: bool = False) -> SpictStocks:
        model = self._assessment
        levels = np.reshape([columns[name] for name in model.names_of("season")], (-1, len(columns["K"])))
        factors = np.exp(season_basis(np.arange(model.steps_per_year) / model.steps_per_year, model.seasons) @ levels)
        return SpictStocks(columns, factors / factors.mean(axis=0))

    def production(self, columns: Mapping[str, Array], biomasses: Array) -> Array:
        return production(columns, biomasses)

    def future_deviations(self, draws: Sample, own_seeds: Array, years: int) -> Array:
        """What is left of a year that a survey has seen into is added to its fitted part."""
        model = self._assessment
        deviations = normals(own_seeds, years, Purpose.PROJECTION) * draws.columns["sigma_process"]
        for row, (year, share) in zip(deviations, years_ahead(model).items(), strict=False):
            row[:] = draws.columns[f"deviation_in_{year}"] + math.sqrt(1 - share) * row
        return deviations
