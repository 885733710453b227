"""Whether a sample has converged. Every sampler, refit and sweep is judged here, and nowhere else."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from bsp_cli.inference import autocorrelation, weights
from bsp_cli.inference.autocorrelation import Mixing
from bsp_cli.inference.findings import without_findings
from bsp_cli.inference.moments import RunningMoments
from bsp_cli.model.assessment import Assessment
from bsp_cli.model.settings import Terms

LARGEST_MISSED = 0.005
LARGEST_EDGE_SHARE = 1e-4


@dataclass(frozen=True)
class Convergence:
    """More draws would meet the `unmet` checks. The rest are ways in which part of the posterior is missing.

    `missed` is the share that an independent search found and the sampler did not, and `on_edge` that on a grid's edge.
    `causes` are given only with a failure.
    """

    unmet: list[str]
    overflows: list[str]
    missed: float
    cut_off: bool = False
    on_edge: float = 0.0
    causes: Sequence[str] = ()

    @staticmethod
    def of(
        assessment: Assessment,
        moments: RunningMoments,
        missed: float,
        mixing: dict[str, Mixing] | None = None,
        effective: int = weights.FEWEST_EFFECTIVE,
    ) -> "Convergence":
        """Only Markov chains have `mixing`. Weighted draws need an `effective` size."""
        unmet = autocorrelation.failed_checks(mixing) if mixing else weights.failed_checks(moments.weights, effective)
        if not moments.weights.count:
            return Convergence(unmet, [], missed)
        cut_off = weights.is_cut_off(assessment.largest_objective, -moments.posterior.greatest)
        return Convergence(unmet, moments.overflows, missed, cut_off)

    @property
    def has_missed(self) -> bool:
        """A run that is too short misses much as a matter of course."""
        return self.missed > LARGEST_MISSED and not self.unmet

    @property
    def is_the_samplers_fault(self) -> bool:
        return bool(self.unmet) or self.has_missed or self.on_edge > LARGEST_EDGE_SHARE

    def failed_checks(self, terms: Terms | None = None) -> list[str]:
        limit = (terms or Terms()).words.get("largest objective", "the limit on the objective")
        checks = [
            (
                self.has_missed,
                f"a separate search found {self.missed:.1%} of the posterior that the sampler missed",
            ),
            (self.cut_off, f"{limit} cuts off part of the posterior, and must be raised"),
            (self.on_edge > LARGEST_EDGE_SHARE, f"{self.on_edge:.2%} of the posterior is on the grid's edge"),
        ]
        failures = [*self.unmet, *(check for failed, check in checks if failed), *self.overflows]
        return [*failures, *self.causes] if failures else []


@dataclass(frozen=True)
class Verdict:
    """How a sample was made, the convergence checks that it failed, and what else its user should know."""

    method: str
    tried: int
    failed_checks: list[str]
    warnings: list[str] = field(default_factory=list)
    advice: str = ""

    def __post_init__(self) -> None:
        if self.failed_checks:
            object.__setattr__(self, "warnings", without_findings(self.warnings))

    @staticmethod
    def of_runs(method: str, runs: Sequence[tuple[str, "Verdict"]]) -> "Verdict":
        """Of work that rests on them all. Each comes with its name."""
        warnings = [f"Run {name}: {warning}" for name, verdict in runs for warning in verdict.warnings]
        return Verdict(method, 0, [f"run {name}" for name, verdict in runs if not verdict.converged], warnings)

    @property
    def converged(self) -> bool:
        return not self.failed_checks

    @property
    def failure(self) -> str:
        """Empty if it has converged."""
        return "" if self.converged else f"NOT CONVERGED: {'; '.join(self.failed_checks)}. Do not use these results."

    def with_warnings(self, more: list[str]) -> "Verdict":
        return replace(self, warnings=[*self.warnings, *more])

    @property
    def is_random(self) -> bool:
        """A grid is not, and so has no Monte Carlo error."""
        return self.method != "grid"

    @property
    def is_narrow(self) -> bool:
        """Whether it has the original's fault."""
        return "original" in self.method
