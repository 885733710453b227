"""The deviance information criterion (Spiegelhalter et al. 2002)."""

from typing import NamedTuple

import numpy as np

from bsp_cli.inference.marginals import marginal_of
from bsp_cli.recruitment.model import Model
from bsp_cli.recruitment.sampling import Draws
from bsp_cli.recruitment.scatter import Error


class Dic(NamedTuple):
    """`error` is the Monte Carlo error of twice the mean deviance, which is nearly all of the DIC's."""

    value: float
    effective_parameters: float
    error: float


def dic_of(model: Model, draws: Draws) -> Dic:
    """The deviance is plugged in at the mean of the curve, and of ln sigma.

    The means of Beverton-Holt's alpha and beta can lie off their curved ridge, and would flatter the model.
    """
    weights, in_logs = draws.weights, model.error is not Error.NORMAL
    logs = (model.year_log_curve(row, draws.values) for row in range(len(model.pairs)))
    log_curve = [np.sum(weights * log) if in_logs else np.log(np.sum(weights * np.exp(log))) for log in logs]
    sigma = np.exp(np.sum(weights * np.log(draws.values[2])))
    at_mean = -2 * float(model.error.log_density(model.pairs.recruits, np.array(log_curve), sigma).sum())
    excess = marginal_of(-2 * model.log_likelihood(draws.values) - at_mean, weights)
    return Dic(at_mean + 2 * excess.mean, excess.mean, 2 * excess.error)
