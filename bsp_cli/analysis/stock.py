"""The status and the advice, which one fit and an ensemble give alike."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple, Self

from bsp_cli.advice.decision import Decision, decide, overshoot_warnings
from bsp_cli.advice.kobe import LargestQuota
from bsp_cli.advice.pool import Pool
from bsp_cli.formats.run import Run
from bsp_cli.inference.marginals import Marginal
from bsp_cli.inference.progress import Watcher
from bsp_cli.inference.verdict import Verdict
from bsp_cli.model.settings import ProjectionSettings
from bsp_cli.model.status_timing import StatusTiming
from bsp_cli.posterior.trajectories import Band, dated


class Status(NamedTuple):
    marginals: dict[str, Marginal]
    chances: dict[str, float]
    quadrants: dict[str, float]
    trajectories: dict[str, Band]


@dataclass(frozen=True)
class StockAnalysis(ABC):
    """A posterior, and the decisions and warnings that follow from it. Each is worked out when it is first wanted."""

    run: Run
    watcher: Watcher = field(default_factory=Watcher, kw_only=True)

    @property
    @abstractmethod
    def pool(self) -> Pool: ...

    @property
    @abstractmethod
    def status(self) -> Status: ...

    @property
    @abstractmethod
    def verdict(self) -> Verdict:
        """The sampler's, with every warning."""

    @cached_property
    def decision(self) -> Decision:
        with self.watcher.bar("Projecting", len(self.run.projections.policies) + 1) as advance:
            return decide(self.pool, self.run.projections, advance)

    @cached_property
    def projection_warnings(self) -> list[str]:
        return overshoot_warnings(self.pool, self.run.projections) if self.run.projections.asks_anything else []

    @property
    def quotas(self) -> list[LargestQuota]:
        return [self.decision.quota] if self.decision.quota else []

    @property
    def timing(self) -> StatusTiming:
        return self.run.assessment.status_timing

    def projecting(self, projections: ProjectionSettings) -> Self:
        return replace(self, run=replace(self.run, projections=projections))

    def median(self, name: str) -> float:
        return self.status.marginals[name].quantiles["median"]

    def dated(self, name: str, timing: StatusTiming | None = None) -> Band:
        """A trajectory over the model's years. By default, any biomass is at the time that status is dated."""
        return dated(self.status.trajectories, name, timing or self.timing)
