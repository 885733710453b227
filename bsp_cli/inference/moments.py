"""Running totals of a weighted sample, so that one too large for memory can still be judged."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bsp_cli.inference.weights import WeightStatistics, heaviest, pareto_k, tail_length
from bsp_cli.model.assessment import Assessment
from bsp_cli.model.sample import Array, Sample
from bsp_cli.model.status_timing import StatusTiming

# Draws run from about 1e-300 to 1e130. With more than a trace near either end, some of the posterior lies beyond it,
# as it may under a gamma prior of shape 0.001.
_TINY, _HUGE, _TRACE = 1e-250, 1e110, 1e-4


class MeanEstimate(NamedTuple):
    mean: float
    sd: float
    error: float  # The Monte Carlo error of the mean.


def moment_sums(values: Array, weights: Array) -> Array:
    """Sums of weight, and of weight squared, times the values' powers 0, 1 and 2."""
    once = weights * values
    pairs = [(once, values), (weights, weights), (once, weights), (once, once)]
    return np.array([weights.sum(), once.sum(), *(np.einsum("i,i", a, b) for a, b in pairs)])


@np.errstate(over="ignore", invalid="ignore")  # The verdict reports a posterior that overflows.
def estimate_from(sums: Array) -> MeanEstimate:
    """The weighted mean and sd, and the mean's Monte Carlo error by the delta method (Geweke 1989)."""
    _, mean, square, heavy, heavy_mean, heavy_square = sums / sums[0]
    error_square = (heavy_square - 2 * mean * heavy_mean + mean**2 * heavy) / sums[0]
    return MeanEstimate(float(mean), math.sqrt(max(square - mean**2, 0)), math.sqrt(max(error_square, 0)))


class RunningMoments:
    def __init__(self, assessment: Assessment, sample: Sample) -> None:
        self._parameters = [parameter for parameter in assessment.estimated if parameter.name in sample.columns]
        self.names = list(
            dict.fromkeys([*assessment.status_timing.headline, *(parameter.name for parameter in self._parameters)])
        )
        self.weights, self.posterior = WeightStatistics.of(sample.log_weight), WeightStatistics.of(-sample.objective)
        self.importance = WeightStatistics.of(sample.log_importance)
        self.heaviest_objective = float(sample.objective[sample.log_weight.argmax()]) if len(sample) else math.nan
        self._tail = sample.log_weight
        relative = np.exp(sample.log_weight - self.weights.greatest)
        self._sums = np.array([moment_sums(sample.quantity(name), relative) for name in self.names])
        extremes = [extreme_weights(sample.columns[parameter.name], relative) for parameter in self._parameters]
        self._extremes = np.reshape(extremes, (-1, 2))

    @staticmethod
    def empty(assessment: Assessment) -> "RunningMoments":
        nothing = np.zeros(0)
        return RunningMoments(
            assessment,
            Sample(
                nothing,
                nothing,
                nothing,
                dict.fromkeys(["r", *assessment.names, *StatusTiming.START.stock_columns], nothing),
            ),
        )

    def absorb(self, other: "RunningMoments", most_draws: int) -> None:
        if not other.weights.count:
            return
        if other.weights.greatest > self.weights.greatest:
            self.heaviest_objective = other.heaviest_objective
        top = max(self.weights.greatest, other.weights.greatest)
        mine, theirs = math.exp(self.weights.greatest - top), math.exp(other.weights.greatest - top)
        powers = np.repeat([1, 2], 3)
        self._sums = self._sums * mine**powers + other._sums * theirs**powers
        self._extremes = self._extremes * mine + other._extremes * theirs
        self._tail = heaviest(np.concatenate([self._tail, other._tail]), tail_length(most_draws) + 1)
        self.weights += other.weights
        self.posterior += other.posterior
        self.importance += other.importance

    @property
    def pareto_k(self) -> float | None:
        count = self.weights.count
        return pareto_k(heaviest(self._tail, tail_length(count) + 1), count)

    @property
    def estimates(self) -> dict[str, MeanEstimate]:
        return {name: estimate_from(sums) for name, sums in zip(self.names, self._sums, strict=True)}

    @property
    def overflows(self) -> list[str]:
        return overflows([parameter.name for parameter in self._parameters], self._extremes / self._sums[0, 0])

    @property
    def tail_share(self) -> float:
        """Of the weight, that which the draws behind Pareto k hold."""
        return float(np.exp(heaviest(self._tail, tail_length(self.weights.count)) - self.weights.log_sum).sum())


def extreme_weights(values: Array, weights: Array) -> tuple[float, float]:
    """Of a parameter's tiny values, and of its huge ones."""
    sizes = np.abs(values)
    return weights[(sizes > 0) & (sizes < _TINY)].sum(), weights[sizes > _HUGE].sum()


def overflows(names: Sequence[str], shares: Sequence[Sequence[float]] | Array) -> list[str]:
    """`shares` are each parameter's extreme weights, over the total."""
    return [
        f"part of the posterior is lost where {name} is too {size} to compute (bound it {bound})"
        for name, sides in zip(names, shares, strict=True)
        for share, size, bound in zip(sides, ("small", "large"), ("below", "above"), strict=True)
        if share > _TRACE
    ]
