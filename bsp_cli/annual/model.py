"""The annual model as the layers above know it."""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property

import numpy as np

from bsp_cli.annual.crash import edge_row, share_within_gap
from bsp_cli.annual.hessian import curvature_at
from bsp_cli.annual.mode import mode_of
from bsp_cli.annual.objective import Posterior
from bsp_cli.annual.prior_sample import drawn_from_priors
from bsp_cli.annual.stocks import AnnualStocks
from bsp_cli.annual.target import AnnualTarget
from bsp_cli.inference.optima import ModeSearch
from bsp_cli.model.assessment import Assessment
from bsp_cli.model.history import FittedHistory
from bsp_cli.model.latent import carried_on
from bsp_cli.model.random import Purpose, normals
from bsp_cli.model.sample import Array, Sample


class AnnualModel:
    """A `Model`, whose methods are described there."""

    def __init__(self, assessment: Assessment) -> None:
        self._assessment = assessment

    @cached_property
    def target(self) -> AnnualTarget:
        return AnnualTarget(self._assessment)

    def mode(self) -> ModeSearch:
        return mode_of(self._assessment)

    def at_mode(self) -> tuple[Sample, FittedHistory]:
        uncut, best = (
            Posterior(replace(self._assessment, largest_objective=math.inf)),
            self.mode().optima[0].free[:, None],
        )
        return uncut.sample(np.zeros(1), best, np.zeros(1)), uncut.history(uncut.values(best))

    def covariance_at(self, mode: Array) -> Array:
        return curvature_at(self._assessment, mode).saved_covariance

    def prior_sample(self) -> Sample | None:
        return drawn_from_priors(self._assessment)

    def history(self, draws: Sample) -> FittedHistory:
        return self.target.history_of(draws)

    def objective_of(self, draws: Sample) -> Array:
        return self.target.objective_of(draws.matrix(self._assessment.value_names))

    def status_ratios(self, draws: Sample) -> Array:
        return self.target.status_ratios(draws.matrix(self._assessment.value_names))

    def status_cost(self, draws: Sample) -> Array:
        return self.target.status_cost(draws.matrix(self._assessment.value_names))

    def knife_edge(self, draws: Sample, gap: float) -> tuple[str, float]:
        model = self._assessment
        return model.estimated_names[edge_row(model) or 0], 0.0 if model.needs_mcmc else share_within_gap(
            model, draws, gap
        )

    def stocks(self, columns: Mapping[str, Array], disturbed: bool = False) -> AnnualStocks:
        return AnnualStocks(self._assessment, columns, disturbed)

    def production(self, columns: Mapping[str, Array], biomasses: Array) -> Array:
        """A discrete year without fishing adds exactly P(B), whatever the model's own time step."""
        stocks = AnnualStocks(replace(self._assessment, continuous=False), columns)
        return np.array([stocks.year(biomass, 0.0).end - biomass for biomass in biomasses])

    def future_deviations(self, draws: Sample, own_seeds: Array, years: int) -> Array:
        if not self._assessment.has_process_error:
            return np.zeros((years, 1))
        noise = normals(own_seeds, years, Purpose.PROJECTION)
        return carried_on(
            self._assessment.latent_blocks["deviation"], draws.columns, self._assessment.years.stop, noise
        )
