"""The priors' figures in the headings of proj and ci."""

import math
from typing import NamedTuple

import numpy as np

from bsp_cli.diagnostics.prior_posterior import settled
from bsp_cli.model.assessment import Assessment
from bsp_cli.model.priors import Family
from bsp_cli.model.sample import Array

_OF_INPUTS_FILES = (Family.LOGNORMAL, Family.STUDENT, Family.NORMAL)


class PriorFigures(NamedTuple):
    """As text that reads as a number."""

    mean: str
    variance: str
    cv: str


def _texts(digits: int, *values: float) -> PriorFigures:
    return PriorFigures(*("NaN" if math.isnan(value) else f"{value:.{digits}g}" for value in values))


def _moments(values: Array) -> Array:
    return np.array([values.mean(), values.var(), values.std() / values.mean()])


def prior_figures(assessment: Assessment, name: str) -> PriorFigures:
    """A prior with a centre and a scale gives what the original printed for it. Any other gives its true moments."""
    prior, parameter = assessment.marginal_prior(name), assessment.parameter(name)
    if not (prior and parameter):
        return _texts(6, (parameter.value or 0) if parameter else 0, 0, 0)
    if prior.family not in _OF_INPUTS_FILES or prior.power != 1:
        return _texts(4, *settled(_moments, parameter))
    centre, spread = prior.arguments[:2]
    mean = math.exp(min(centre + spread**2 / 2, 700)) if prior.family is Family.LOGNORMAL else centre
    return _texts(6, mean, spread**2, spread if name == "alpha" else spread**2)
