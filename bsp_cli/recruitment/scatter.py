"""How recruitment scatters about the curve, which is its median under lognormal error and else its mean."""

from enum import StrEnum

import numpy as np
from scipy import special

from bsp_cli.model.observations import Errors
from bsp_cli.model.sample import Array

# Past this, rounding in a Poisson log likelihood is no longer small beside one.
LARGEST_COUNT = 1e12
_NEARLY_NORMAL = 30


class Error(StrEnum):
    LOGNORMAL = "lognormal"
    NORMAL = "normal"
    POISSON = "poisson"

    @property
    def label(self) -> str:
        return "Poisson" if self is Error.POISSON else str(self)

    @property
    def has_sigma(self) -> bool:
        return self is not Error.POISSON

    def allows(self, recruits: float) -> bool:
        if self is Error.POISSON:
            return recruits.is_integer() and recruits <= LARGEST_COUNT
        return recruits > 0 or self is Error.NORMAL

    def residuals(self, recruits: Array, log_curve: Array) -> Array:
        """On the scale where they share one variance. Poisson's are Pearson's."""
        if self is Error.LOGNORMAL:
            return np.log(recruits) - log_curve
        curve = np.exp(log_curve)
        return recruits - curve if self is Error.NORMAL else (recruits - curve) / np.sqrt(curve + 1e-300)

    def log_density(self, recruits: Array, log_curve: Array, sigma: Array) -> Array:
        """Of recruits themselves, with every constant, so that the three can be compared."""
        if self is Error.POISSON:
            # Taken about the count itself, since R ln(curve) - curve cancels badly where both are large.
            near = np.maximum(recruits, 1)
            apart = log_curve - np.log(near)
            constant = recruits * np.log(near) - near - special.gammaln(recruits + 1)
            return recruits * apart - near * np.expm1(apart) + constant
        # In units of sigma, since a vague prior's may be too large to square.
        density = Errors(self.residuals(recruits, log_curve) / sigma, np.ones(())).log_density - np.log(sigma)
        return density - np.log(recruits) if self is Error.LOGNORMAL else density

    def best_shift(self, recruits: Array, log_curve: Array) -> Array:
        """What to add to each column of `log_curve` to make it likeliest."""
        if self is Error.LOGNORMAL:
            return self.residuals(recruits, log_curve).mean(axis=0)
        top = log_curve.max(axis=0)
        shape = np.exp(log_curve - top)
        weights = shape if self is Error.NORMAL else 1
        return np.log((weights * recruits).sum(axis=0) / (weights * shape).sum(axis=0)) - top

    def recruits_at(self, score: Array, log_curve: Array, sigma: Array) -> Array:
        """The quantile that matches a standard normal `score`."""
        if self is Error.LOGNORMAL:
            return np.exp(log_curve + sigma * score)
        curve = np.exp(log_curve)
        return curve + sigma * score if self is Error.NORMAL else _poisson_quantile(score, curve)


def _poisson_quantile(score: Array, mean: Array) -> Array:
    """By adding up terms for a small mean, and by Cornish and Fisher's expansion for a large one."""
    counts = np.maximum(np.round(mean + score * np.sqrt(mean) + (score**2 - 1) / 6), 0)
    rows, count = np.flatnonzero(mean < _NEARLY_NORMAL), 0
    term = np.exp(-mean[rows])
    left = special.ndtr(score[rows]) - term
    while len(rows):
        counts[rows], count, more = count, count + 1, (left > 0) & (term > 0)
        rows = rows[more]
        term = term[more] * mean[rows] / count
        left = left[more] - term
    return counts
