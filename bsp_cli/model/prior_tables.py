"""Priors laid out for the kernels."""

import math
from collections.abc import Sequence

import numpy as np

from bsp_cli.kernels import layout
from bsp_cli.model.parameters import Parameter
from bsp_cli.model.priors import Family, JointPrior, student_log_normaliser
from bsp_cli.model.sample import Array

# The original counts this constant twice in each lognormal prior, and its printed objective is kept.
LOGNORMAL_SURPLUS = math.log(2 * math.pi) / 2


def prior_table(parameters: Sequence[Parameter], surplus_per_lognormal: float = 0.0) -> Array:
    records = []
    for row, parameter in enumerate(parameters):
        if prior := parameter.prior:
            constant = prior.log_normaliser + surplus_per_lognormal * (prior.family is Family.LOGNORMAL)
            arguments = (*prior.arguments, 1.0, 1.0, 1.0)[:3]
            family = getattr(layout, prior.family.name)
            records.append((row, family, parameter.lower, parameter.upper, prior.power, *arguments, constant))
    return np.array(records, layout.PRIOR)


def joint_table(joint: JointPrior | None) -> Array:
    if joint is None:
        return np.zeros(1, layout.JOINT_PRIOR)
    inverse = np.array([joint.scale_nn, -joint.scale_rn, joint.scale_rr]) / joint.determinant
    constant = student_log_normaliser(joint.df, 2) + math.log(joint.determinant) / 2
    return np.array([(joint.r, joint.n, *inverse, joint.df, constant)], layout.JOINT_PRIOR)
