"""The analysis of one run. A new kind of warning goes in here, or among the sample's in `fit_warnings`."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from bsp_cli import __version__
from bsp_cli.advice.kobe import LargestQuota, quadrant_chances
from bsp_cli.advice.pool import Pool
from bsp_cli.analysis.checked import AnyDiagnosis, Checked
from bsp_cli.analysis.laplace import LaplaceAnalysis
from bsp_cli.analysis.stock import Status, StockAnalysis
from bsp_cli.formats.legacy.fmin import warnings_of_fmin
from bsp_cli.formats.run import Run
from bsp_cli.inference.optima import TooPessimistic
from bsp_cli.inference.verdict import Verdict
from bsp_cli.model.spict.assessment import SpictAssessment
from bsp_cli.posterior.family import model_of
from bsp_cli.posterior.fit import Fit
from bsp_cli.posterior.fit_warnings import warnings_of_mode


def mode_warnings(run: Run) -> list[str]:
    """A model with latent values has no mode."""
    assessment, model = run.assessment, model_of(run.assessment)
    try:
        found = [] if assessment.needs_mcmc else list(warnings_of_mode(assessment, run.terms, model.mode()))
    except TooPessimistic:  # Then a sample is the original's, and says so.
        return []
    if run.lowest_rate:
        found += warnings_of_fmin(assessment.years, model.at_mode()[1].rate[:, 0], run.lowest_rate)
    return found


@dataclass(frozen=True)
class Analysis(StockAnalysis, Checked):
    """A run, its fit, its decisions, any diagnosis, and every warning.

    `notes` are warnings about the run's stored files. `saved_quota` is from an earlier `project`, and `version` is
    that of the bsp which sampled.
    """

    fit: Fit
    diagnosis: AnyDiagnosis | str = ""
    notes: Sequence[str] = ()
    saved_quota: LargestQuota | None = None
    version: str = __version__

    @cached_property
    def pool(self) -> Pool:
        return Pool.of(self.fit.assessment, self.fit.subsample)

    @cached_property
    def status(self) -> Status:
        fit = self.fit
        return Status(
            fit.summary.marginals, fit.summary.status, quadrant_chances(fit.sample, self.timing), fit.trajectories
        )

    @property
    def quotas(self) -> list[LargestQuota]:
        return list({found.target: found for found in (self.saved_quota, self.decision.quota) if found}.values())

    @cached_property
    def laplace(self) -> LaplaceAnalysis | None:
        """SPiCT's own answer, if the run is of that family."""
        return LaplaceAnalysis(self.run, self.diagnosis) if isinstance(self.run.assessment, SpictAssessment) else None

    @cached_property
    def verdict(self) -> Verdict:
        of_fit = [*self.run.warnings, *mode_warnings(self.run), *self.fit.verdict.warnings]
        return replace(
            self.fit.verdict, warnings=[*of_fit, *self.projection_warnings, *self.notes, *self.check_warnings]
        )

    @property
    def further_warnings(self) -> list[str]:
        """Those that a study of several runs adds to the sample's own. It makes projections of its own."""
        own = replace(self, run=self.run.without_projections())
        return [one for one in own.verdict.warnings if one not in self.fit.verdict.warnings]
