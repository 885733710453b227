"""Marginal likelihoods (McAllister and Kirkwood 1998, Appendix 1), and when they can be compared."""

import math
from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from bsp_cli.inference.bridge import log_integral
from bsp_cli.inference.weights import WeightStatistics, log_mean_weight
from bsp_cli.model.assessment import Assessment
from bsp_cli.model.index import Index
from bsp_cli.model.parameters import Parameter, kind_and_series
from bsp_cli.model.prior_tables import LOGNORMAL_SURPLUS
from bsp_cli.model.priors import Family, JointPrior
from bsp_cli.model.sample import Sample
from bsp_cli.model.truncated import Truncated
from bsp_cli.posterior.family import model_of

_NODES = 20_000


class Estimated(NamedTuple):
    value: float
    error: float


def _joint_mass(joint: JointPrior, r: Parameter, n: Parameter) -> float:
    """Given r, n has a t distribution with one more degree of freedom."""
    marginal = Truncated(Parameter("r", None, joint.marginal("r"), r.lower, r.upper))
    offsets = marginal.quantile((np.arange(_NODES) + 0.5) / _NODES) - joint.r
    centres = joint.n + offsets * joint.scale_rn / joint.scale_rr
    scales = np.sqrt((joint.df + offsets**2 / joint.scale_rr) / (joint.df + 1) * joint.determinant / joint.scale_rr)
    below, above = (special.stdtr(joint.df + 1, (bound - centres) / scales) for bound in (n.lower, n.upper))
    return marginal.mass * float(np.mean(above - below))


def _independent(assessment: Assessment) -> list[Parameter]:
    return [p for p in assessment.estimated if not (assessment.joint_prior and p.name in ("r", "n"))]


def _log_prior_total(assessment: Assessment) -> float:
    """Of the priors as the objective has them. An improper one is left as it is."""
    masses = [Truncated(parameter).mass for parameter in _independent(assessment)]
    if assessment.joint_prior:
        masses.append(_joint_mass(assessment.joint_prior, *(p for p in assessment.estimated if p.name in ("r", "n"))))
    lognormals = sum(p.prior.family is Family.LOGNORMAL for p in assessment.estimated if p.prior)
    return sum(math.log(mass) for mass in masses if mass < math.inf) - lognormals * LOGNORMAL_SURPLUS


def log_marginal_likelihood(assessment: Assessment, sample: Sample, tried: int) -> Estimated:
    """The mean weight of all draws tried. One that crashed the stock has a weight of zero.

    Markov chains have no weights, and are bridged to draws that have.
    """
    if sample.chains:
        log_mean, error = log_integral(model_of(assessment).target, sample)
    else:
        log_mean, error = log_mean_weight(WeightStatistics.of(sample.log_weight), tried)
    return Estimated(log_mean - _log_prior_total(assessment), error)


def model_probabilities(estimates: Sequence[Estimated]) -> list[Estimated]:
    """Each marginal likelihood over their sum (Kass and Raftery 1995), with errors by the delta method.

    The models are equally likely beforehand.
    """
    logs, errors = np.array(estimates).T
    shares = special.softmax(logs)
    spread = shares * np.sqrt((np.eye(len(shares)) - shares) ** 2 @ errors**2)
    return list(map(Estimated, shares.tolist(), spread.tolist()))


def data_of(index: Index) -> tuple[tuple[int, ...], tuple[float, ...]]:
    """To six digits, since a copy of a file may have been rounded by a spreadsheet."""
    return index.years, tuple(float(f"{value:.6g}") for value in index.values)


def meaning_of(assessment: Assessment, name: str) -> Hashable:
    """The same for a parameter in any run. A series' own goes by its data, since its number is only its place."""
    kind, place = kind_and_series(name)
    if place is not None and assessment.places_of(name):
        return kind, data_of(assessment.indices[place])
    return (name, assessment.alpha_of_bmsy) if name == "alpha" else name


def data_difference(one: Assessment, other: Assessment) -> str:
    """What differs, if anything. Names, order, CVs and timing belong to the model."""
    if sorted(map(data_of, one.indices)) != sorted(map(data_of, other.indices)):
        return "CPUE"
    same_years = one.years.stop == other.years.stop and len(one.catches) == len(other.catches)
    return "" if same_years and np.allclose(one.catches, other.catches, rtol=1e-6, atol=0) else "catches"


def improper_priors(assessment: Assessment) -> dict[Hashable, str]:
    """Each is known only up to a constant, which cancels between models that have the same key."""
    weighting = assessment.weighting
    found: dict[Hashable, str] = {}
    for index, takes_shortcut in zip(assessment.indices, assessment.takes_shortcut, strict=True):
        if takes_shortcut:
            plain = "" if weighting.weighted_q else " by its unweighted mean"
            found["q", plain, data_of(index)] = f"the shortcut for q{plain} in series {index.name}"
    if weighting.scaled_by == "residuals":
        found[weighting.name] = f"the shortcut for the variance ({weighting.description})"
    for p in _independent(assessment):
        if Truncated(p).mass == math.inf:
            found[meaning_of(assessment, p.name), p.prior, p.lower, p.upper] = f"an improper prior on {p.name}"
    return found
