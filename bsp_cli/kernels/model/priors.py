"""Prior densities, as minus their logarithms. Bounds cut a density off, and do not rescale it."""

import numpy as np

from bsp_cli.kernels.layout import BETA, GAMMA, LOG_UNIFORM, LOGNORMAL, NORMAL, STUDENT, Array, Struct
from bsp_cli.kernels.support.jit import helper, inline, kernel
from bsp_cli.kernels.support.maths import exp, log


@inline
def _times(factor: float, logarithm: float) -> float:
    return 0.0 if factor == 0 else factor * logarithm


@helper
def _add_family(prior: Struct, y: Array, log_y: Array, total: Array, count: int) -> None:
    """A loop for each family, so that each is vectorised."""
    family, a, b, c = prior.family, prior.a, prior.b, prior.c
    if family in (NORMAL, LOGNORMAL):
        normal = y if family == NORMAL else log_y
        for i in range(count):
            total[i] += 0.5 * ((normal[i] - a) * (1 / b)) ** 2
    elif family == STUDENT:
        for i in range(count):
            total[i] += 0.5 * (c + 1) * log(1 + ((y[i] - a) * (1 / b)) ** 2 * (1 / c))
    elif family == GAMMA:
        for i in range(count):
            total[i] += b * y[i]
    elif family == BETA:
        for i in range(count):
            total[i] -= _times(b - 1, log(1 - y[i]))


@helper
def _add_prior(prior: Struct, x: Array, scratch: Array, total: Array, count: int) -> None:
    """The density is of y, which is x to a power. The powers of y in it, and the change to x, are gathered first."""
    family, power, lower, upper, constant = prior.family, prior.power, prior.lower, prior.upper, prior.constant
    of_y = prior.a - 1 if family in (GAMMA, BETA) else -1.0 * (family in (LOG_UNIFORM, LOGNORMAL))
    y, log_y, of_x = x if power == 1 else scratch[0], scratch[1], of_y * power + power - 1
    for i in range(count if of_x != 0 or power != 1 else 0):
        log_x = log(x[i])
        log_y[i] = power * log_x
        total[i] -= _times(of_x, log_x)
    for i in range(count if power != 1 else 0):
        y[i] = exp(log_y[i])
    _add_family(prior, y, log_y, total, count)
    for i in range(count):
        total[i] = total[i] + constant if (x[i] >= lower) & (x[i] <= upper) & (total[i] == total[i]) else np.inf


@helper
def set_prior_cost(priors: Array, values: Array, scratch: Array, total: Array, count: int) -> None:
    for i in range(count):
        total[i] = 0.0
    for k in range(len(priors)):
        _add_prior(priors[k], values[priors[k].row], scratch, total, count)


@helper
def add_msy_prior(prior: Struct, stocks: Struct, k: Array, scratch: Array, total: Array, count: int) -> None:
    """As a density of ln MSY. Where K is flat in logs, that leaves the priors of r and n as they were."""
    msy = scratch[2]
    for i in range(count):
        msy[i] = k[i] * stocks.f_msy[i] * stocks.b_msy[i]
        total[i] -= log(msy[i])
    _add_prior(prior, msy, scratch, total, count)


@helper
def add_joint_prior(joint: Struct, r: Array, n: Array, total: Array, count: int) -> None:
    """The bivariate t on r and n."""
    for i in range(count):
        dr, dn = r[i] - joint.r, n[i] - joint.n
        distance = joint.inverse_rr * dr * dr + 2 * joint.inverse_rn * dr * dn + joint.inverse_nn * dn * dn
        total[i] += joint.constant + (joint.df / 2 + 1) * log(1 + distance / joint.df)


@kernel
def prior_cost(priors: Array, values: Array, scratch: Array, total: Array) -> None:
    set_prior_cost(priors, values, scratch, total, len(total))


@kernel
def joint_prior_cost(joint: Array, r: Array, n: Array, total: Array) -> None:
    add_joint_prior(joint[0], r, n, total, len(total))
