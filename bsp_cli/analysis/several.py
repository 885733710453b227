"""The analyses that rest on several runs, or go on from one."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from bsp_cli.advice.ensemble import Ensemble
from bsp_cli.advice.loop.trial import Trial
from bsp_cli.advice.pool import Pool
from bsp_cli.analysis.run import Analysis
from bsp_cli.analysis.stock import Status, StockAnalysis
from bsp_cli.diagnostics.comparison import Comparison
from bsp_cli.diagnostics.findings import Check
from bsp_cli.formats.ranges import brief_list
from bsp_cli.formats.run import Run
from bsp_cli.inference.verdict import Verdict


def warnings_of_runs(by_run: Mapping[str, Iterable[str]]) -> list[str]:
    """Each is given once, with the runs that it is about."""
    whose: dict[str, list[str]] = {}
    for name, warnings in by_run.items():
        for warning in warnings:
            whose.setdefault(warning, []).append(name)
    return [f"Run{'s' * (len(names) > 1)} {brief_list(names)}: {warning}" for warning, names in whose.items()]


@dataclass(frozen=True)
class EnsembleAnalysis(StockAnalysis):
    """Pooled runs. `run` gives the label, the units and the projections.

    `descriptions` say what each member is, and `further_warnings` are each one's beyond those of its sample.
    """

    ensemble: Ensemble
    descriptions: Sequence[str]
    further_warnings: Mapping[str, Sequence[str]]
    notes: Sequence[str] = ()
    checklists: Mapping[str, Sequence[Check]] = field(default_factory=dict)

    @property
    def pool(self) -> Pool:
        return self.ensemble.pool

    @cached_property
    def status(self) -> Status:
        pooled = self.ensemble
        return Status(pooled.marginals, pooled.chances, pooled.quadrants, pooled.trajectories)

    @cached_property
    def verdict(self) -> Verdict:
        return self.ensemble.verdict.with_warnings(
            [*warnings_of_runs(self.further_warnings), *self.projection_warnings]
        )


@dataclass(frozen=True)
class ComparisonAnalysis:
    """Runs side by side. `titles` and `verdicts` are each one's own."""

    comparison: Comparison
    titles: Sequence[str]
    verdicts: Sequence[Verdict]
    verdict: Verdict


@dataclass(frozen=True)
class LoopAnalysis:
    """A closed-loop test, and the analysis whose posterior is its truth."""

    basis: Analysis
    trial: Trial

    @property
    def run(self) -> Run:
        return self.basis.run

    @property
    def verdict(self) -> Verdict:
        return self.basis.verdict.with_warnings(self.trial.warnings)
