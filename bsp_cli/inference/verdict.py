"""Whether a sample has converged. Every sampler, refit and sweep is judged here, and nowhere else."""

from dataclasses import dataclass

from bsp_cli.inference import autocorrelation, weights
from bsp_cli.inference.autocorrelation import Mixing
from bsp_cli.inference.tally import Tally
from bsp_cli.model.assessment import Assessment

LARGEST_MISSED = 0.005
LARGEST_EDGE_SHARE = 1e-4


@dataclass(frozen=True)
class Convergence:
    """More draws would mend the `shortfalls`. The rest are ways in which part of the posterior is missing.

    `missed` is the share that an independent search found and the sampler did not, and `on_edge` that on a grid's edge.
    """

    shortfalls: list[str]
    overflows: list[str]
    missed: float
    cut_off: bool = False
    on_edge: float = 0.0

    @staticmethod
    def of(
        assessment: Assessment, tally: Tally, missed: float, mixing: dict[str, Mixing] | None = None
    ) -> "Convergence":
        """Only Markov chains have `mixing`."""
        shortfalls = autocorrelation.shortfalls(mixing) if mixing else weights.shortfalls(tally.weights)
        if not tally.weights.count:
            return Convergence(shortfalls, [], missed)
        cut_off = weights.is_cut_off(assessment.largest_objective, -tally.posterior.greatest)
        return Convergence(shortfalls, tally.overflows, missed, cut_off)

    @property
    def has_missed(self) -> bool:
        """A run that is too short misses much as a matter of course."""
        return self.missed > LARGEST_MISSED and not self.shortfalls

    @property
    def is_the_samplers_fault(self) -> bool:
        return bool(self.shortfalls) or self.has_missed or self.on_edge > LARGEST_EDGE_SHARE

    def problems(self, limit: str = "the limit on the objective") -> list[str]:
        """The checks that failed. `limit` is what the user's file calls the largest objective."""
        checks = [
            (
                self.has_missed,
                f"a separate search found {self.missed:.1%} of the posterior that the sampler missed",
            ),
            (self.cut_off, f"{limit} cuts off part of the posterior, and must be raised"),
            (self.on_edge > LARGEST_EDGE_SHARE, f"{self.on_edge:.2%} of the posterior is on the grid's edge"),
        ]
        return [*self.shortfalls, *(problem for failed, problem in checks if failed), *self.overflows]
