"""The deviance information criterion of a stock-recruit fit."""

import numpy as np

from bsp_cli.inference.criteria import Dic
from bsp_cli.inference.marginals import marginal_of
from bsp_cli.recruitment.model import Model
from bsp_cli.recruitment.sampling import Draws
from bsp_cli.recruitment.scatter import Error


def dic_and_error(model: Model, draws: Draws) -> tuple[Dic, float]:
    """The Monte Carlo error is that of twice the mean deviance, which is nearly all of the DIC's.

    The deviance is plugged in at the mean of the curve, and of ln sigma. The means of Beverton-Holt's alpha and beta
    can lie off their curved ridge, and would flatter the model.
    """
    weights, in_logs = draws.weights, model.error is not Error.NORMAL
    logs = (model.year_log_curve(row, draws.values) for row in range(len(model.pairs)))
    log_curve = [np.sum(weights * log) if in_logs else np.log(np.sum(weights * np.exp(log))) for log in logs]
    sigma = np.exp(np.sum(weights * np.log(draws.values[2])))
    at_mean = -2 * float(model.error.log_density(model.pairs.recruits, np.array(log_curve), sigma).sum())
    deviance = marginal_of(-2 * model.log_likelihood(draws.values), weights)
    return Dic.of(deviance.mean, at_mean), 2 * deviance.error
