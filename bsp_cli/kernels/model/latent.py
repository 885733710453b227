"""The law of a latent value: normal about zero. These work on NumPy's arrays too."""

from typing import Any

from bsp_cli.kernels.support.jit import inline
from bsp_cli.kernels.support.maths import HALF_LOG_2PI


@inline
def latent_sd(scale: Any, extra: Any) -> Any:
    return scale + extra


@inline
def standard_cost(standard: Any) -> Any:
    """Minus the log density of a value in its own sds, less the constant."""
    return 0.5 * standard**2


@inline
def latent_cost(standard: Any, log_sd: Any) -> Any:
    """Minus the log density of the value itself."""
    return standard_cost(standard) + log_sd + HALF_LOG_2PI
