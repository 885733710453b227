"""The law of latent values: normal about zero, each with some memory of the last. These work on NumPy's arrays too."""

import math
from typing import Any

import numpy as np

from bsp_cli.kernels.support.jit import inline
from bsp_cli.kernels.support.maths import HALF_LOG_2PI

# Of the size of a standard normal value.
HALF_NORMAL_MEAN, HALF_NORMAL_SD, LOG_2 = math.sqrt(2 / math.pi), math.sqrt(1 - 2 / math.pi), math.log(2)


@inline
def latent_sd(scale: Any, share: Any, extra: Any) -> Any:
    return share * scale + extra


@inline
def innovation_share(rho: Any) -> Any:
    """Of a value's sd, what is new in its year. So autocorrelation leaves the sd as it was."""
    return np.sqrt(1 - rho * rho)


@inline
def standard_cost(standard: Any) -> Any:
    """Minus the log density of a value in its own sds, less the constant."""
    return 0.5 * standard**2


@inline
def latent_cost(standard: Any, log_sd: Any, one_sided: Any) -> Any:
    """Minus the log density of the value itself."""
    return standard_cost(standard) + log_sd + HALF_LOG_2PI - LOG_2 * one_sided
