"""How uneven a sample's weights are."""

import math
from dataclasses import dataclass

import numpy as np

from bsp_cli.model.sample import Array

FEWEST_SAVED = 20_000
LARGEST_SHARE = 0.005
FEWEST_EFFECTIVE = 10_000
LARGEST_PARETO_K = 0.7
_NEAR_CUTOFF = 20


@dataclass(frozen=True)
class WeightStatistics:
    """Statistics of importance weights, or of any positive quantity, from their logs. Those of batches add up."""

    count: int = 0
    least: float = math.inf
    greatest: float = -math.inf
    log_sum: float = -math.inf
    log_sum_of_squares: float = -math.inf

    @staticmethod
    def of(logs: Array) -> "WeightStatistics":
        if not len(logs):
            return WeightStatistics()
        top = float(logs.max())
        relative = np.exp(logs - top)
        sums = top + math.log(relative.sum()), 2 * top + math.log(np.square(relative).sum())
        return WeightStatistics(len(logs), float(logs.min()), top, *sums)

    def __add__(self, other: "WeightStatistics") -> "WeightStatistics":
        return WeightStatistics(
            self.count + other.count,
            min(self.least, other.least),
            max(self.greatest, other.greatest),
            float(np.logaddexp(self.log_sum, other.log_sum)),
            float(np.logaddexp(self.log_sum_of_squares, other.log_sum_of_squares)),
        )

    def running(self, logs: Array, every: int) -> list["WeightStatistics"]:
        """The totals each time that the count reaches a multiple of `every`, and after the last of `logs`."""
        if not len(logs):
            return []
        starts = np.unique(np.append(0, np.arange(-self.count % every, len(logs), every)))
        sizes = np.diff(np.append(starts, len(logs)))
        tops = np.maximum.reduceat(logs, starts)
        relative = np.exp(logs - np.repeat(tops, sizes))
        steps = [
            (np.add, self.count, sizes),
            (np.minimum, self.least, np.minimum.reduceat(logs, starts)),
            (np.maximum, self.greatest, tops),
            (np.logaddexp, self.log_sum, tops + np.log(np.add.reduceat(relative, starts))),
            (np.logaddexp, self.log_sum_of_squares, 2 * tops + np.log(np.add.reduceat(relative**2, starts))),
        ]
        totals = (join.accumulate(np.append(first, rest))[1:].tolist() for join, first, rest in steps)
        return list(map(WeightStatistics, *totals))

    @property
    def largest_share(self) -> float:
        return math.exp(self.greatest - self.log_sum)

    @property
    def effective_size(self) -> float:
        """The count of equal weights that is as precise: the sum's square over the sum of squares (Kish 1965)."""
        return math.exp(2 * self.log_sum - self.log_sum_of_squares)

    @property
    def cv(self) -> float:
        return math.sqrt(max(self.count / self.effective_size - 1, 0))


def failed_checks(weights: WeightStatistics, effective: int | None = None) -> list[str]:
    """The stopping rule's checks that fail. It may ask for another number of `effective` draws."""
    effective = effective or FEWEST_EFFECTIVE
    if not weights.count:
        return ["no draw was saved"]
    saved = effective * FEWEST_SAVED // FEWEST_EFFECTIVE
    checks = [
        (weights.count >= saved, f"only {weights.count:,} draws were saved ({saved:,} needed)"),
        (
            weights.largest_share <= LARGEST_SHARE,
            f"one draw holds {weights.largest_share:.2%} of the weight ({LARGEST_SHARE:.1%} allowed)",
        ),
        (
            weights.effective_size >= effective,
            f"the effective sample size is {int(weights.effective_size):,} ({effective:,} needed)",
        ),
    ]
    return [failure for passed, failure in checks if not passed]


def is_cut_off(largest_objective: float, best_objective: float) -> bool:
    """Whether the limit removes draws that matter."""
    return largest_objective < best_objective + _NEAR_CUTOFF


def tail_length(count: int) -> int:
    return math.ceil(min(count / 5, 3 * math.sqrt(count)))


def heaviest(log_weights: Array, count: int) -> Array:
    return log_weights if len(log_weights) <= count else np.partition(log_weights, -count)[-count:]


def _pareto_fit(excess: Array) -> tuple[float, float]:
    """The shape and the scale of a generalised Pareto, by Zhang and Stephens (2009). `excess` is in order."""
    size = len(excess)
    points = 30 + int(math.sqrt(size))
    quartile = excess[int(size / 4 + 0.5) - 1]
    thetas = 1 / excess[-1] + (1 - np.sqrt(points / (np.arange(points) + 0.5))) / (3 * quartile)
    shapes = np.array([np.log1p(-theta * excess).mean() for theta in thetas])
    profile = size * (np.log(-thetas / shapes) - shapes - 1)
    belief = np.exp(profile - profile.max())
    theta = np.sum(thetas * belief) / belief.sum()
    shape = np.log1p(-theta * excess).mean()
    return float((size * shape + 5) / (size + 10)), float(-shape / theta)


def pareto_k(heaviest_log_weights: Array, count: int) -> float | None:
    """The shape of the weights' tail (Vehtari et al. 2024).

    None where there is no tail to fit, and infinite where it is a few weights that dwarf the rest. Written out, since
    importing arviz-stats takes longer than a whole run.
    """
    top = np.sort(heaviest_log_weights)[-tail_length(count) - 1 :]
    if not math.isfinite(top[-1]):
        return math.inf
    relative = np.exp(top - top[-1])
    # A weight that underflows beside the largest is still part of the tail.
    excess = np.maximum(relative - relative[0], 1e-300)[top > top[0]]
    size = len(excess)
    if size < 5 or np.ptp(top) < 1e-9:
        return math.inf if excess.sum() > len(top) * relative[0] else None
    return _pareto_fit(excess)[0]


def pareto_smoothed(log_weights: Array) -> tuple[Array, float | None]:
    """With the heaviest replaced by the quantiles of their fitted tail (Vehtari et al. 2024), and that tail's k."""
    k, smoothed = pareto_k(log_weights, len(log_weights)), log_weights - log_weights.max()
    if not k or k == math.inf:
        return smoothed, k
    threshold, *tail = np.argsort(smoothed)[-tail_length(len(smoothed)) - 1 :]
    above, least = [row for row in tail if smoothed[row] > smoothed[threshold]], math.exp(smoothed[threshold])
    scale = _pareto_fit(np.maximum(np.exp(smoothed[above]) - least, 1e-300))[1]
    shares = (np.arange(len(above)) + 0.5) / len(above)
    smoothed[above] = np.minimum(np.log(least + scale * np.expm1(-k * np.log1p(-shares)) / k), 0)
    return smoothed, k


def log_mean_weight(weights: WeightStatistics, tried: int) -> tuple[float, float]:
    """The log of the integral of prior times likelihood, and its Monte Carlo error (Geweke 1989).

    A draw that was `tried` and not kept has a weight of zero.
    """
    return weights.log_sum - math.log(tried), math.sqrt(max(1 / weights.effective_size - 1 / tried, 0))


def share_done(weights: WeightStatistics) -> float:
    """Of the draws that the stopping rule will need, going by those so far."""
    if not weights.count:
        return 0.0
    shares = weights.count / FEWEST_SAVED, weights.effective_size / FEWEST_EFFECTIVE
    return min(*shares, LARGEST_SHARE / weights.largest_share)
