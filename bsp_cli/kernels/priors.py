"""Prior densities, as minus their logarithms. Bounds cut a density off, and do not rescale it."""

import numpy as np

from bsp_cli.kernels.jit import helper, inline, kernel
from bsp_cli.kernels.layout import BETA, GAMMA, LOG_UNIFORM, LOGNORMAL, NORMAL, STUDENT, Array, Record
from bsp_cli.kernels.maths import exp, log


@inline
def _times(factor: float, logarithm: float) -> float:
    return 0.0 if factor == 0 else factor * logarithm


@inline
def _cost(family: int, y: float, log_y: float, a: float, b: float, c: float) -> float:
    if family == LOG_UNIFORM:
        return log_y
    if family == NORMAL:
        return 0.5 * ((y - a) / b) ** 2
    if family == LOGNORMAL:
        return 0.5 * ((log_y - a) / b) ** 2 + log_y
    if family == STUDENT:
        return 0.5 * (c + 1) * log(1 + ((y - a) / b) ** 2 / c)
    if family == GAMMA:
        return b * y - _times(a - 1, log_y)
    if family == BETA:
        return -_times(a - 1, log_y) - _times(b - 1, log(1 - y))
    return 0.0


@helper
def _add_prior(prior: Record, values: Array, total: Array, count: int) -> None:
    family, power, a, b, c = prior.family, prior.power, prior.a, prior.b, prior.c
    lower, upper, constant = prior.lower, prior.upper, prior.constant
    for i in range(count):
        x = values[i]
        log_x = log(x)
        y = x if power == 1 else exp(power * log_x)
        cost = constant + _cost(family, y, power * log_x, a, b, c) - _times(power - 1, log_x)
        total[i] += cost if (x >= lower) & (x <= upper) & (cost == cost) else np.inf


@helper
def set_prior_cost(priors: Array, values: Array, total: Array, count: int) -> None:
    for i in range(count):
        total[i] = 0.0
    for k in range(len(priors)):
        _add_prior(priors[k], values[priors[k].row], total, count)


@helper
def add_joint_prior(joint: Record, r: Array, n: Array, total: Array, count: int) -> None:
    """The bivariate t on r and n."""
    for i in range(count):
        dr, dn = r[i] - joint.r, n[i] - joint.n
        distance = joint.inverse_rr * dr * dr + 2 * joint.inverse_rn * dr * dn + joint.inverse_nn * dn * dn
        total[i] += joint.constant + (joint.df / 2 + 1) * log(1 + distance / joint.df)


@kernel
def prior_cost(priors: Array, values: Array, total: Array) -> None:
    set_prior_cost(priors, values, total, len(total))


@kernel
def joint_prior_cost(joint: Array, r: Array, n: Array, total: Array) -> None:
    add_joint_prior(joint[0], r, n, total, len(total))
