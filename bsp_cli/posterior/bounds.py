"""Whether a bound on a parameter holds the advice where it is."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from bsp_cli.model.assessment import Assessment
from bsp_cli.model.parameters import DEFAULTS, Parameter, kind_and_series
from bsp_cli.model.priors import Family
from bsp_cli.model.sample import Array, Sample

# What counts as moving the advice: a change in a chance, and one in MSY or a quota as a share.
NOTABLE_CHANCE, NOTABLE_SHARE = 0.1, 0.1
SIDES = ("lower", "upper")
_BAND = 0.1  # The share of the range that shows what lies beyond its end.
_OUTERMOST = 0.5  # A share of the draws.
_GOLDEN = (math.sqrt(5) - 1) / 2  # Its multiples fill the unit interval evenly.


class BoundSensitivity(NamedTuple):
    """The `changes` are in P(B<Bmsy), P(F>Fmsy) and the log of the median MSY."""

    name: str
    side: str
    bound: float
    moved_bound: float
    changes: Array

    @property
    def notable(self) -> list[bool]:
        return list(np.abs(self.changes) >= (NOTABLE_CHANCE, NOTABLE_CHANCE, math.log1p(NOTABLE_SHARE)))


def inner_bounds(parameter: Parameter) -> tuple[float, float]:
    """Each is a little way in from its bound."""
    lower, upper = parameter.lower, parameter.upper
    if parameter.may_be_negative:
        return lower + _BAND * parameter.unit, upper - _BAND * parameter.unit
    return lower + _BAND * min(lower, upper - lower), upper - _BAND * (upper - lower) if upper < math.inf else upper


def outer_bounds(assessment: Assessment, parameter: Parameter) -> tuple[float, float]:
    """Halved and doubled, as far as the parameter and its prior allow. A share that stops at 1 is meant to."""
    lower, upper = parameter.lower, parameter.upper
    if parameter.may_be_negative:
        widest = DEFAULTS[kind_and_series(parameter.name)[0]]
        return max(lower - 2 * parameter.unit, widest.lower), min(upper + 2 * parameter.unit, widest.upper)
    is_share = parameter.name == "rho" or (parameter.name == "alpha" and not assessment.alpha_of_bmsy)
    is_share |= parameter.prior is not None and parameter.prior.family is Family.BETA
    return lower / 2, min(2 * upper, max(upper, 1.0)) if is_share else 2 * upper


def _advice(logs: Array, weights: Array) -> Array:
    """From the logs of B/Bmsy, F/Fmsy and MSY."""
    chances = np.average([logs[0] < 0, logs[1] > 0], axis=1, weights=weights)
    return np.append(chances, np.quantile(logs[2], 0.5, weights=weights, method="inverted_cdf"))


def _carried_past(depths: Array, logs: Array, band: float, room: float) -> tuple[Array, Array]:
    """The draws of the band, carried on past the bound, and their weights. `depths` say how far within it each draw is.

    The density keeps falling as it does, or else stays level. The `logs` keep their trend among the outermost draws.
    """
    in_band, outermost = depths < band, depths <= np.quantile(depths, _OUTERMOST)
    decay = math.log(max(np.sum(depths < 2 * band) / in_band.sum() - 1, 1)) / band
    centred = depths[outermost] - depths[outermost].mean()
    slopes = logs[:, outermost] @ centred / (centred @ centred or 1)
    beyond = room * (np.arange(in_band.sum()) * _GOLDEN % 1)
    carried = logs[:, in_band] - slopes[:, None] * (depths[in_band] + beyond)
    return carried, room / band * np.exp(-decay * (beyond + band / 2))


def bound_sensitivities(assessment: Assessment, draws: Sample) -> Iterator[BoundSensitivity]:
    """Those that are notable, by extrapolation from equally weighted draws. `diagnose` refits instead."""
    names, even = (*assessment.status_timing.ratios, "MSY"), np.ones(len(draws))
    logs = np.log(np.clip([draws.quantity(name) for name in names], 1e-12, 1e300))
    for p in (parameter for parameter in assessment.estimated if parameter.name in draws.columns):
        for side, *ends in zip(SIDES, inner_bounds(p), (p.lower, p.upper), outer_bounds(assessment, p), strict=True):
            if len(set(ends)) < 3:
                continue
            places = np.append(ends, draws.columns[p.name])
            places = places if p.may_be_negative else np.log(np.maximum(places, 1e-300))
            band, _, room, *depths = np.abs(places - places[1]).tolist()
            if min(depths) < band:
                carried, weights = _carried_past(np.array(depths), logs, band, room)
                changes = _advice(np.hstack([logs, carried]), np.append(even, weights)) - _advice(logs, even)
                if any((found := BoundSensitivity(p.name, side, ends[1], ends[2], changes)).notable):
                    yield found
