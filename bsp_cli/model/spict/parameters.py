"""The parameters of the SPiCT family, the scales that they are estimated on, and their priors."""

import math
from collections.abc import Collection, Iterator, Sequence
from enum import StrEnum
from typing import NamedTuple

from bsp_cli.model.status_priors import Ratio


class Scale(StrEnum):
    """By the name of the distribution that is normal on it."""

    LOG = "lognormal"
    LOGIT = "logit-normal"
    PLAIN = "normal"

    def of(self, value: float) -> float:
        return value if self is Scale.PLAIN else math.log(value / (1 - value) if self is Scale.LOGIT else value)

    def undone(self, scaled: float) -> float:
        odds = math.exp(scaled) if self is not Scale.PLAIN else scaled
        return odds / (1 + odds) if self is Scale.LOGIT else odds


class Kind(NamedTuple):
    """A kind of parameter: SPiCT's name for it, where a search starts unless the data say, and its scale."""

    theirs: str
    start: float = math.nan
    scale: Scale = Scale.LOG


# In SPiCT's order. A kind that has several members numbers them, as in q_2.
KINDS = {
    "m": Kind("logm"),
    "covariate_effect": Kind("mu", 0.0, Scale.PLAIN),
    "K": Kind("logK"),
    "q": Kind("logq"),
    "q_effort": Kind("logqf"),
    "n": Kind("logn", 2.0),
    "sigma_process": Kind("logsdb", 0.2),
    "sigma_F": Kind("logsdf", 0.2),
    "sigma": Kind("logsdi", 0.2),
    "sigma_effort": Kind("logsde", 0.2),
    "sigma_catch": Kind("logsdc", 0.2),
    "sigma_productivity": Kind("logsdm", 0.1),
    "productivity_reversion": Kind("logpsi", 0.01),
    "season": Kind("logphi", 0.0, Scale.PLAIN),
    "robust_share": Kind("logitpp", 0.95, Scale.LOGIT),
    "robust_excess": Kind("logp1robfac", 14.0),
    "season_memory": Kind("logitSARphi", 0.5, Scale.LOGIT),
    "sigma_season": Kind("logSdSAR", math.exp(-2)),
}
INDEX_RATIO, CATCH_RATIO, LOG_N = "sigma_over_sigma_process", "sigma_catch_over_sigma_F", "log_n"
# What else may have a prior. alpha is the first B/K, as in every family.
DERIVED = {
    "r": Kind("logr"),
    "alpha": Kind("logbkfrac"),
    INDEX_RATIO: Kind("logalpha"),
    CATCH_RATIO: Kind("logbeta"),
    "Bmsy_over_K": Kind("BmsyB0", scale=Scale.PLAIN),
    LOG_N: Kind("logngamma", scale=Scale.PLAIN),
}
DATED = {"B": Kind("logB"), "F": Kind("logF"), Ratio.OVER_BMSY: Kind("logBBmsy"), Ratio.OVER_FMSY: Kind("logFFmsy")}


def kind_of(name: str) -> str:
    kind, _, number = name.rpartition("_")
    return kind if number.isdigit() else name


def scale_of(name: str) -> Scale:
    return (KINDS | DERIVED | DATED)[kind_of(name)].scale


class Origin(StrEnum):
    STATED = "stated"
    DEFAULT = "SPiCT's default"
    PRESET = "the preset's"
    STABILISER = "SPiCT's stabiliser"


class SpictPrior(NamedTuple):
    """A normal density on a quantity's own scale, with no Jacobian. On LOG_N it is a gamma, by its shape and rate.

    A quantity that is DATED has a `time`.
    """

    quantity: str
    mean: float
    sd: float
    time: float = 0.0
    origin: Origin = Origin.STATED


# Part of the run file's format: a change would change users' results.
_DEFAULTS = {"n": math.log(2), INDEX_RATIO: 0.0, CATCH_RATIO: 0.0}
_OF_PRODUCTIVITY = {"sigma_productivity": math.log(0.2), "productivity_reversion": math.log(0.01)}
_STABILISERS = {"n": 0.6931472, INDEX_RATIO: 0.0, CATCH_RATIO: 0.0, "alpha": -0.2234, "F": -0.2234}
_STABILISERS |= {"sigma_effort": -0.9162907}
_DEFAULT_SD, _STABILISER_SD = 2.0, 10.0


def default_priors(productivity_drifts: bool) -> dict[str, SpictPrior]:
    means = _DEFAULTS | (_OF_PRODUCTIVITY if productivity_drifts else {})
    return {name: SpictPrior(name, mean, _DEFAULT_SD, origin=Origin.DEFAULT) for name, mean in means.items()}


def with_defaults(
    stated: Sequence[SpictPrior], without: Collection[str], productivity_drifts: bool, stabilised_at: float | None
) -> Iterator[SpictPrior]:
    """A stabiliser stands in for some priors that are absent. That of F is at the first time, `stabilised_at`."""
    named = {prior.quantity for prior in stated}
    defaults = [one for name, one in default_priors(productivity_drifts).items() if name not in (*named, *without)]
    yield from (*stated, *defaults)
    for name, mean in _STABILISERS.items() if stabilised_at is not None else ():
        if name not in (*named, *(one.quantity for one in defaults)):
            yield SpictPrior(name, mean, _STABILISER_SD, (stabilised_at or 0.0) * (name in DATED), Origin.STABILISER)
