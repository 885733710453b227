"""What fits, advice, diagnostics and pages know of a family of model, and which family an assessment is of."""

from collections.abc import Mapping
from typing import Protocol

from bsp_cli.annual.model import AnnualModel
from bsp_cli.inference.optima import ModeSearch
from bsp_cli.inference.target import ChainTarget
from bsp_cli.model.assessment import Assessment
from bsp_cli.model.history import FittedHistory
from bsp_cli.model.sample import Array, Sample
from bsp_cli.model.spict.assessment import SpictAssessment
from bsp_cli.model.stocks import Stocks
from bsp_cli.spict.model import SpictModel


class Model(Protocol):
    """One assessment's equations. Matrices have a column for each draw."""

    @property
    def target(self) -> ChainTarget:
        """Its posterior, for the samplers."""

    def mode(self) -> ModeSearch: ...

    def at_mode(self) -> tuple[Sample, FittedHistory]:
        """The best optimum as a draw, and its history."""

    def covariance_at(self, mode: Array) -> Array:
        """That of Laplace's approximation."""

    def prior_sample(self) -> Sample | None:
        """The posterior of a model with no index, by weighting draws of its priors. None where too few count."""

    def history(self, draws: Sample) -> FittedHistory: ...

    def objective_of(self, draws: Sample) -> Array:
        """Minus the log posterior, at draws that may come from another assessment's."""

    def status_ratios(self, draws: Sample) -> Array:
        """A row for each status prior, of the ratio that it is on."""

    def status_cost(self, draws: Sample) -> Array:
        """The part of the objective that comes from status priors and soft bounds."""

    def knife_edge(self, draws: Sample, gap: float) -> tuple[str, float]:
        """A parameter, and the share of the draws whose stock would crash if it were less by the share `gap`."""

    def stocks(self, columns: Mapping[str, Array], disturbed: bool = False) -> Stocks:
        """The forward step of these draws. Those that are `disturbed` take deviations, even with no process error."""

    def production(self, columns: Mapping[str, Array], biomasses: Array) -> Array:
        """The yearly surplus production at each row of biomass."""

    def future_deviations(self, draws: Sample, own_seeds: Array, years: int) -> Array:
        """Process error for the end of each projected year. A draw's own seed fixes it, whatever the horizon."""


def model_of(assessment: Assessment) -> Model:
    return SpictModel(assessment) if isinstance(assessment, SpictAssessment) else AnnualModel(assessment)
