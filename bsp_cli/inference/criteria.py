"""How well a model would predict its own data."""

from typing import NamedTuple

import numpy as np

from bsp_cli.inference.weights import LARGEST_PARETO_K, pareto_k
from bsp_cli.model.observations import Errors
from bsp_cli.model.sample import Array


class Dic(NamedTuple):
    """Spiegelhalter et al. (2002). `parameters` is their effective number."""

    value: float
    mean_deviance: float
    parameters: float

    @staticmethod
    def of(mean_deviance: float, deviance_at_mean: float) -> "Dic":
        return Dic(2 * mean_deviance - deviance_at_mean, mean_deviance, mean_deviance - deviance_at_mean)


def dic_of(errors: Errors) -> Dic:
    """The mean is that of the log fitted values and log variances. The parameters' own may be off their ridge."""
    middle = Errors(errors.residual.mean(axis=1), np.exp(np.log(errors.variance).mean(axis=1)))
    return Dic.of(-2 * float(errors.log_density.sum(axis=0).mean()), -2 * float(middle.log_density.sum()))


class LeaveOneOut(NamedTuple):
    """`by_point` holds each point's log density given the others. `unreliable` counts those with a high Pareto k."""

    by_point: Array
    unreliable: int

    @property
    def value(self) -> float:
        """On the scale of a deviance."""
        return -2 * float(self.by_point.sum())


def leave_one_out(errors: Errors) -> LeaveOneOut:
    """By importance sampling, with Ionides' (2008) truncation of the weights."""
    by_point, unreliable = [], 0
    for own in errors.log_density:
        weights = np.exp(own.min() - own)
        weights = np.minimum(weights, weights.mean() * np.sqrt(len(own)))
        by_point.append(own.max() + np.log(np.average(np.exp(own - own.max()), weights=weights)))
        unreliable += (pareto_k(-own, len(own)) or 0) > LARGEST_PARETO_K
    return LeaveOneOut(np.array(by_point), unreliable)
