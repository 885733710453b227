"""How well a model would predict its own data."""

import math
from typing import NamedTuple

import numpy as np

from bsp_cli.inference.weights import LARGEST_PARETO_K, WeightStatistics, pareto_smoothed
from bsp_cli.model.observations import Errors
from bsp_cli.model.sample import Array


class Dic(NamedTuple):
    """The deviance information criterion: the mean deviance plus the effective number of `parameters`.

    That number is the mean deviance less the deviance at the posterior mean (Spiegelhalter et al. 2002).
    """

    value: float
    mean_deviance: float
    parameters: float

    @staticmethod
    def of(mean_deviance: float, deviance_at_mean: float) -> "Dic":
        return Dic(2 * mean_deviance - deviance_at_mean, mean_deviance, mean_deviance - deviance_at_mean)


def dic_of(errors: Errors) -> Dic:
    """The mean is that of the log fitted values and log variances. The parameters' own may be off their ridge."""
    middle = Errors(errors.residual.mean(axis=1), np.exp(np.log(errors.variance).mean(axis=1)), errors.df)
    return Dic.of(-2 * float(errors.log_density.sum(axis=0).mean()), -2 * float(middle.log_density.sum()))


class LeaveOneOut(NamedTuple):
    """`by_point` holds each point's log density given the others. `unreliable` counts those not to be trusted."""

    by_point: Array
    unreliable: int

    @property
    def value(self) -> float:
        """On the scale of a deviance."""
        return -2 * float(self.by_point.sum())


def behind_best(by_point: Array, best_by_point: Array) -> tuple[float, float]:
    """How much higher one leave-one-out score is than another, and that gap's standard error over the points."""
    gaps = 2 * (best_by_point - by_point)
    return float(gaps.sum()), math.sqrt(len(gaps) * gaps.var(ddof=1)) if len(gaps) > 1 else math.nan


class LeftOut(NamedTuple):
    """One point's log density given the others, the log weights that leave it out, and their Pareto k."""

    score: float
    log_weights: Array
    pareto_k: float | None

    @staticmethod
    def of(log_densities: Array, log_weights: Array | float = 0.0) -> "LeftOut":
        """From its log density at each draw, with Pareto-smoothed weights (Vehtari et al. 2024)."""
        smoothed, k = pareto_smoothed(log_weights - log_densities)
        score = WeightStatistics.of(smoothed + log_densities).log_sum - WeightStatistics.of(smoothed).log_sum
        return LeftOut(score, smoothed, k)

    @property
    def is_reliable(self) -> bool:
        return (self.pareto_k or 0) <= LARGEST_PARETO_K


def leave_one_out(errors: Errors) -> LeaveOneOut:
    """Each index point's density given the others, from equally weighted draws."""
    each = [LeftOut.of(own) for own in errors.log_density]
    return LeaveOneOut(np.array([one.score for one in each]), sum(not one.is_reliable for one in each))
