"""Draws from the priors, within their bounds."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bsp_cli.errors import InputError
from bsp_cli.kernels.layout import Array
from bsp_cli.kernels.model.priors import joint_prior_cost, prior_cost
from bsp_cli.model.assessment import Assessment
from bsp_cli.model.parameters import Parameter
from bsp_cli.model.prior_tables import joint_table, prior_table
from bsp_cli.model.priors import JointPrior
from bsp_cli.model.random import Purpose, uniforms
from bsp_cli.model.truncated import Truncated

_JOINT_DRAWS = 200_000


def log_prior(parameters: Sequence[Parameter], values: Array) -> Array:
    """The log density of independent priors, cut off at the bounds but not rescaled."""
    cost = np.empty(values.shape[1])
    prior_cost(prior_table(parameters), np.ascontiguousarray(values, float), np.empty((2, len(cost))), cost)
    return -cost


def _joint_draws(joint: JointPrior, u: Array, v: Array) -> tuple[Array, Array]:
    """r and n. The bivariate t has a closed-form radius."""
    radius = np.sqrt(joint.df * np.expm1(-2 / joint.df * np.log(u)))
    x, y = radius * np.cos(2 * np.pi * v), radius * np.sin(2 * np.pi * v)
    scale_r, root = math.sqrt(joint.scale_rr), math.sqrt(joint.determinant)
    return joint.r + scale_r * x, joint.n + (joint.scale_rn * x + root * y) / scale_r


class PriorDraws:
    """The priors as an importance function. Under a joint prior, r and n may fall outside their bounds."""

    def __init__(self, parameters: Sequence[Parameter], joint: JointPrior | None = None) -> None:
        self._names, self._joint = [parameter.name for parameter in parameters], joint
        self._parameters = [replace(p, prior=None) if joint and p.name in ("r", "n") else p for p in parameters]
        self._priors = {row: Truncated(p) for row, p in enumerate(self._parameters) if p.prior}
        for row, prior in self._priors.items():
            if not 0 < prior.mass < math.inf:
                raise InputError(
                    f"The prior of {self._names[row]} cannot be drawn from. Give it a minimum above zero and "
                    "a maximum, with some of the prior between them."
                )
        self._log_mass = sum(math.log(prior.mass) for prior in self._priors.values())

    def draw(self, seeds: Array) -> tuple[Array, Array]:
        shares = uniforms(seeds, len(self._names), Purpose.IMPORTANCE)
        free = np.empty(shares.shape)
        for row, prior in self._priors.items():
            free[row] = prior.quantile(shares[row])
        if self._joint:
            r, n = self._names.index("r"), self._names.index("n")
            with np.errstate(over="ignore", invalid="ignore"):
                free[r], free[n] = _joint_draws(self._joint, shares[r], shares[n])
        return free, self.log_density(free)

    def log_density(self, free: Array) -> Array:
        cost = self._log_mass - log_prior(self._parameters, free)
        if self._joint:
            r, n = (np.ascontiguousarray(free[self._names.index(name)]) for name in ("r", "n"))
            joint_prior_cost(joint_table(self._joint), r, n, cost)
        return -cost


def jointly_drawn(assessment: Assessment, name: str) -> Array:
    """Draws of r or n within both their bounds, which change each other's prior. Empty for other parameters."""
    if not assessment.joint_prior or name not in ("r", "n"):
        return np.empty(0)
    pair = [parameter for parameter in assessment.estimated if parameter.name in ("r", "n")]
    draws = PriorDraws(pair, assessment.joint_prior).draw(np.arange(1.0, _JOINT_DRAWS + 1))[0]
    return draws[[p.name for p in pair].index(name), within_bounds(pair, draws)]


def within_bounds(parameters: Sequence[Parameter], free: Array) -> Array:
    each = [(p.lower <= row) & (row <= p.upper) for p, row in zip(parameters, free, strict=True)]
    return np.asarray(np.all(each, axis=0))
