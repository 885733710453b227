"""How well a model would predict its own data."""

from typing import NamedTuple

import numpy as np

from bsp_cli.model.observations import Errors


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
