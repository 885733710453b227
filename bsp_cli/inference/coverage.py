"""How much of what an independent search found lies where a sampler does not go."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bsp_cli.inference.target import ChainTarget, ImportanceFunction
from bsp_cli.inference.weights import LARGEST_SHARE
from bsp_cli.model.sample import Array, Sample

# Shares of a chain's draws beyond a point, each with the share of the rough search that is excused there.
_TAILS = ((0.0, 0.005), (0.002, 0.02))
_LOG_SHORTFALL = np.log(10)  # A route that finds less than a tenth of the posterior has not explored it.


class Missed(NamedTuple):
    """A share of the whole posterior, and the particles that hold it."""

    share: float = 0.0
    particles: Sample | None = None


def _share(missed: Array, log_marginal_likelihood: float) -> float:
    """Of particles with these log weights. The marginal likelihood is that of where the sampler does go."""
    log_missed = np.logaddexp.reduce(missed)
    return float(np.exp(log_missed - np.logaddexp(log_missed, log_marginal_likelihood))) if len(missed) else 0.0


class Reach(NamedTuple):
    """For each route, its particles' log weights in the search, and those that an importance function would give."""

    as_found: list[Array]
    if_drawn: list[Array]

    @staticmethod
    def of(function: ImportanceFunction, particles: Sequence[Sample]) -> "Reach":
        if_drawn = [function.log_weights_at(found) if len(found) else np.empty(0) for found in particles]
        return Reach([found.log_weight for found in particles], if_drawn)

    def is_beyond(self, log_sum: float) -> list[Array]:
        """Whether each, as a single draw, would break the stopping rule of a sample whose weights have this sum."""
        return [log_weights > log_sum + np.log(LARGEST_SHARE) for log_weights in self.if_drawn]

    def missed(self, log_sum: float, tried: int) -> float:
        """The most that any route found. One that falls only somewhat short of the rest is judged by its own total."""
        log_mean, shares = log_sum - np.log(tried), []
        for found, beyond in zip(self.as_found, self.is_beyond(log_sum), strict=True):
            own = np.logaddexp.reduce(found[~beyond])
            shares.append(_share(found[beyond], own if log_mean - _LOG_SHORTFALL < own < log_mean else log_mean))
        return max(shares)


def missed_by_chains(
    target: ChainTarget, sample: Sample, log_marginal_likelihood: float, particles: Sequence[Sample]
) -> Missed:
    """The most that any route found beyond the ends of the chains' draws, in any landmark."""
    visited, worst = target.landmarks(sample), Missed()
    for found in filter(len, particles):
        places = target.landmarks(found)
        for tail, excused in _TAILS:
            low, high = np.quantile(visited, (tail, 1 - tail), axis=1, keepdims=True, method="nearest")
            for beyond in (*(places < low - 1e-9), *(places > high + 1e-9)):
                within = max(log_marginal_likelihood, np.logaddexp.reduce(found.log_weight[~beyond]))
                if (share := _share(found.log_weight[beyond], within)) > max(excused, worst.share):
                    worst = Missed(share, found.take(beyond))
    return worst
