"""All that a report is made from."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from bsp_cli import __version__
from bsp_cli.advice.decision import Decision, decide, overshoot_warnings
from bsp_cli.advice.ensemble import Ensemble
from bsp_cli.advice.kobe import LargestQuota, quadrant_chances
from bsp_cli.advice.pool import Pool
from bsp_cli.diagnostics.findings import Diagnosis
from bsp_cli.formats.run import Run
from bsp_cli.inference.fit import Fit
from bsp_cli.inference.marginals import Marginal
from bsp_cli.inference.trajectories import Band
from bsp_cli.inference.verdict import Verdict


class Status(NamedTuple):
    marginals: dict[str, Marginal]
    chances: dict[str, float]
    quadrants: dict[str, float]
    trajectories: dict[str, Band]


@dataclass(frozen=True)
class StockContent(ABC):
    """The status and the advice, which one fit and an ensemble show alike."""

    run: Run

    @property
    @abstractmethod
    def pool(self) -> Pool: ...

    @property
    @abstractmethod
    def status(self) -> Status: ...

    @property
    @abstractmethod
    def _sampled(self) -> Verdict: ...

    @cached_property
    def decision(self) -> Decision:
        return decide(self.pool, replace(self.run.projections, interval=None))

    @property
    def quotas(self) -> list[LargestQuota]:
        return [self.decision.quota] if self.decision.quota else []

    @property
    def projection_warnings(self) -> list[str]:
        return overshoot_warnings(self.pool.years[-1], self.run.projections, self.decision)

    @property
    def verdict(self) -> Verdict:
        return self._sampled.with_warnings(self.projection_warnings)

    def median(self, name: str) -> float:
        return self.status.marginals[name].quantiles["median"]

    def dated(self, name: str) -> Band:
        """A trajectory over the model's years, with any biomass at the time that status is dated."""
        spread, years = self.status.trajectories[name].spread, self.pool.years
        return Band(np.array(years), spread[: len(years)] if self.pool.status_at_start else spread[-len(years) :])


@dataclass(frozen=True)
class ReportContent(StockContent):
    """`saved_quota` is from an earlier `project`, and `version` is that of the bsp which sampled."""

    fit: Fit
    diagnosis: Diagnosis | str  # Or why there is none.
    notes: Sequence[str] = ()
    saved_quota: LargestQuota | None = None
    version: str = __version__

    @cached_property
    def pool(self) -> Pool:
        return Pool.of(self.fit.assessment, self.fit.subsample)

    @cached_property
    def status(self) -> Status:
        fit, quadrants = self.fit, quadrant_chances(self.fit.sample, self.fit.assessment.status_biomass)
        return Status(fit.summary.marginals, fit.summary.status, quadrants, fit.trajectories)

    @property
    def _sampled(self) -> Verdict:
        return self.fit.verdict

    @property
    def quotas(self) -> list[LargestQuota]:
        return list({found.target: found for found in (self.saved_quota, self.decision.quota) if found}.values())


@dataclass(frozen=True)
class EnsembleContent(StockContent):
    """`run` gives the label, the units and the projections. `descriptions` say what each member is."""

    ensemble: Ensemble
    descriptions: Sequence[str]
    notes: Sequence[str] = ()

    @property
    def pool(self) -> Pool:
        return self.ensemble.pool

    @cached_property
    def status(self) -> Status:
        pooled = self.ensemble
        return Status(pooled.marginals, pooled.chances, pooled.quadrants, pooled.trajectories)

    @property
    def _sampled(self) -> Verdict:
        return self.ensemble.verdict
