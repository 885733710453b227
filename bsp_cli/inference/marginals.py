"""Summaries and histograms of one quantity in a weighted sample."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from bsp_cli.inference.moments import estimate_from, moment_sums
from bsp_cli.model.sample import HEADLINE, Array

QUANTILES = {"median": 0.5, "q2.5": 0.025, "q10": 0.1, "q90": 0.9, "q97.5": 0.975}
_UNBINNED = 1e-5
POINTS = np.array([_UNBINNED, 1 - _UNBINNED, *QUANTILES.values()])
_LONG_TAIL = 2  # As a CV.


@dataclass(frozen=True)
class Marginal:
    """One quantity's posterior. All but a trace of the weight lies between `low` and `high`."""

    mean: float
    sd: float
    error: float
    effective_size: float
    quantiles: dict[str, float]
    low: float
    high: float

    def as_json(self) -> dict[str, float]:
        return {"mean": self.mean, "sd": self.sd, **self.quantiles}

    @property
    def cv(self) -> float:
        return self.sd / self.mean if self.mean else 0.0


def bin_edges(points: list[float], most_bins: int) -> Array:
    """Lower edges in round steps from zero, or from below it, for a quantity with these POINTS."""
    low, high = min(points[0], 0.0), max(points[1], 0.0)
    least = (high - low or 1.0) / (most_bins - 2)
    unit = 10.0 ** math.floor(math.log10(least))
    step = unit * next(size for size in (1, 2, 2.5, 4, 5, 10) if size * unit >= least)
    return step * np.arange(math.floor(low / step), math.floor(high / step) + 1)


def points_of(values: Array, weights: Array) -> list[float]:
    """The quantiles at POINTS. `weights` add up to 1."""
    order = np.argsort(values)
    return values[order[np.minimum(np.searchsorted(np.cumsum(weights[order]), POINTS), len(order) - 1)]].tolist()


def sums_about_median(values: Array, weights: Array, points: list[float]) -> Array:
    """About the median, so that a constant has no spread at all."""
    return moment_sums(values - points[2], weights)


def marginal_from(points: list[float], sums: Array) -> Marginal:
    (low, high, *quantiles), (shift, sd, error) = points, estimate_from(sums)
    size = (sd / error) ** 2 if error else 1 / float(sums[3])
    return Marginal(quantiles[0] + shift, sd, error, size, dict(zip(QUANTILES, quantiles, strict=True)), low, high)


def marginal_of(values: Array, weights: Array) -> Marginal:
    points = points_of(values, weights)
    return marginal_from(points, sums_about_median(values, weights, points))


def long_tail_note(means_and_sds: Mapping[str, tuple[float, float]]) -> str:
    """For beneath a table of means. It is no warning, since the advice goes by chances and medians."""
    tailed = [name for name, (mean, sd) in means_and_sds.items() if name in HEADLINE and sd > _LONG_TAIL * mean]
    return (
        f"The mean of {' and of '.join(tailed)} rests on a few draws in a long tail. Use the median." if tailed else ""
    )


def bin_of(values: Array, edges: Array) -> Array:
    """The first and last bins take whatever lies beyond them."""
    if len(edges) == 1:
        return np.zeros(len(values), int)
    return np.clip((values - edges[0]) / (edges[1] - edges[0]) + 1e-9, 0, len(edges) - 1).astype(int)
