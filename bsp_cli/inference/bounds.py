"""Whether a bound on a parameter holds the advice where it is."""

import math
from typing import NamedTuple

import numpy as np

from bsp_cli.model.parameters import DEFAULTS, Parameter, kind_and_series
from bsp_cli.model.priors import Family
from bsp_cli.model.sample import Array, Sample

# What counts as moving the advice: a change in a chance, and one in MSY or a quota as a share.
NOTABLE_CHANCE, NOTABLE_SHARE = 0.1, 0.1
SIDES = ("lower", "upper")
_BAND = 0.1  # The share of the range that shows what lies beyond its end.


class BoundSensitivity(NamedTuple):
    """The `changes` are in P(B<Bmsy), P(F>Fmsy) and ln MSY."""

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


def outer_bounds(parameter: Parameter) -> tuple[float, float]:
    """Halved and doubled, as far as the parameter and its prior allow."""
    lower, upper = parameter.lower, parameter.upper
    if parameter.may_be_negative:
        widest = DEFAULTS[kind_and_series(parameter.name)[0]]
        return max(lower - 2 * parameter.unit, widest.lower), min(upper + 2 * parameter.unit, widest.upper)
    is_share = parameter.name == "rho" or (parameter.prior and parameter.prior.family is Family.BETA)
    return lower / 2, min(2 * upper, max(upper, 1.0)) if is_share else 2 * upper


def advice_rows(sample: Sample, status_biomass: str) -> Array:
    """A row of ones, and one for each of a bound's `changes`."""
    overfished, overfishing = sample.quantity(f"{status_biomass}/Bmsy") < 1, sample.quantity("Fcur/Fmsy") > 1
    return np.array([np.ones(len(sample)), overfished, overfishing, np.log(np.maximum(sample.quantity("MSY"), 1e-300))])


def bound_sensitivity(parameter: Parameter, side: int, in_band: Array, in_all: Array) -> BoundSensitivity | None:
    """From weighted sums of the advice's rows. The posterior is taken to run on past the bound as in the band.

    None unless the advice would move.
    """
    inner, bound = inner_bounds(parameter)[side], (parameter.lower, parameter.upper)[side]
    if not in_band[0] or (outer := outer_bounds(parameter)[side]) == bound or inner == bound:
        return None
    ends = np.array([inner, bound, outer])
    band, beyond = np.diff(ends if parameter.may_be_negative else np.log(ends))
    moved = in_all + in_band * beyond / band
    found = BoundSensitivity(parameter.name, SIDES[side], bound, outer, (moved / moved[0] - in_all / in_all[0])[1:])
    return found if any(found.notable) else None
