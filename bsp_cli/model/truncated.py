"""A prior between its bounds: how much of it is there, and its quantiles."""

from collections.abc import Callable

import numpy as np

from bsp_cli.model.parameters import Parameter
from bsp_cli.model.priors import Family, Prior
from bsp_cli.model.sample import Array

# With less of a prior than this inside its bounds, the two contradict each other.
LEAST_MASS = 1e-9
Function = Callable[[Array], Array]


def _cumulative_and_inverse(prior: Prior, upper_tail: bool) -> tuple[Function, Function]:
    """Counted from the upper tail if asked, since doubles cannot tell probabilities near 1 apart."""
    from scipy import special  # Slow to import, and most stages do without it.

    a, b, c = (*prior.arguments, 0.0, 0.0, 0.0)[:3]
    scale = -b if upper_tail else b
    match prior.family:
        case Family.UNIFORM:
            return (lambda y: y), (lambda p: p)
        case Family.LOG_UNIFORM:
            return np.log, np.exp
        case Family.NORMAL:
            return (lambda y: special.ndtr((y - a) / scale)), (lambda p: a + scale * special.ndtri(p))
        case Family.LOGNORMAL:
            return (lambda y: special.ndtr((np.log(y) - a) / scale)), (lambda p: np.exp(a + scale * special.ndtri(p)))
        case Family.STUDENT:
            return (lambda y: special.stdtr(c, (y - a) / scale)), (lambda p: a + scale * special.stdtrit(c, p))
        case Family.GAMMA if upper_tail:
            return (lambda y: special.gammaincc(a, b * y)), (lambda p: special.gammainccinv(a, p) / b)
        case Family.GAMMA:
            return (lambda y: special.gammainc(a, b * y)), (lambda p: special.gammaincinv(a, p) / b)
        case Family.BETA:
            return (lambda y: special.betainc(a, b, np.minimum(y, 1))), (lambda p: special.betaincinv(a, b, p))


class Truncated:
    """A parameter's prior between its bounds. `mass` is infinite where that is improper."""

    def __init__(self, parameter: Parameter) -> None:
        assert parameter.prior
        self._parameter, self._power = parameter, parameter.prior.power
        with np.errstate(all="ignore"):
            bounds = np.array([parameter.lower, parameter.upper], float) ** self._power
            upper_tail = _cumulative_and_inverse(parameter.prior, False)[0](bounds).min() > 0.5
            cumulative, self._inverse = _cumulative_and_inverse(parameter.prior, upper_tail)
            self._first, self._last = cumulative(bounds)
        self.mass = float(abs(self._last - self._first))

    def quantile(self, shares: Array) -> Array:
        with np.errstate(all="ignore"):
            values = self._inverse(self._first + shares * (self._last - self._first)) ** (1 / self._power)
        return np.clip(values, self._parameter.lower, self._parameter.upper)


def _overlaps_peak(parameter: Parameter, prior: Prior) -> bool:
    """Whether the bounds plainly hold some of a bell-shaped prior: a thousandth of a scale, within one of its peak."""
    if prior.family not in (Family.NORMAL, Family.LOGNORMAL, Family.STUDENT) or prior.power != 1:
        return False
    peak, scale, df = (*prior.arguments, np.inf)[:3]
    bounds = np.array([parameter.lower, parameter.upper], float)
    with np.errstate(all="ignore"):
        low, high = np.clip(((np.log(bounds) if prior.family is Family.LOGNORMAL else bounds) - peak) / scale, -1, 1)
    return bool(df >= 1 and high - low > 1e-3)


def contradicts_bounds(parameter: Parameter) -> bool:
    prior = parameter.prior
    if not prior or prior.family in (Family.UNIFORM, Family.LOG_UNIFORM) or _overlaps_peak(parameter, prior):
        return False
    return not Truncated(parameter).mass >= LEAST_MASS
