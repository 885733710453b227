"""How well a model would predict its own data."""

import math
from typing import NamedTuple

import numpy as np

from bsp_cli.inference.weights import LARGEST_PARETO_K, Spread, pareto_k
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


def log_mean_density(log_densities: Array, log_weights: Array) -> float:
    """Of one point over the draws. With weights that undo its own part in the fit, it is the point's left-out score."""
    return Spread.of(log_weights + log_densities).log_sum - Spread.of(log_weights).log_sum


def behind_best(by_point: Array, best_by_point: Array) -> tuple[float, float]:
    """How much higher one leave-one-out score is than another, and that gap's standard error over the points."""
    gaps = 2 * (best_by_point - by_point)
    return float(gaps.sum()), math.sqrt(len(gaps) * gaps.var(ddof=1)) if len(gaps) > 1 else math.nan


def leave_one_out(errors: Errors) -> LeaveOneOut:
    """Each point's density given the others, by weighting each draw by the inverse of its likelihood there.

    The method is that of Gelfand, Dey and Chang (1992), with the weights truncated as by Ionides (2008).
    """
    by_point, unreliable = [], 0
    for own in errors.log_density:
        ceiling = Spread.of(-own).log_sum - math.log(len(own)) / 2  # The mean weight, times the root of the count.
        by_point.append(log_mean_density(own, np.minimum(-own, ceiling)))
        unreliable += (pareto_k(-own, len(own)) or 0) > LARGEST_PARETO_K
    return LeaveOneOut(np.array(by_point), unreliable)
