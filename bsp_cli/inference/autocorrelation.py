"""How well Markov chains have mixed, as Vehtari et al. (2021) define it. `draws` are chains by iterations.

Written out, since importing arviz-stats takes longer than a whole run. The tests compare the two.
"""

import functools
import math
from dataclasses import dataclass

import numpy as np
import scipy  # Its `special` is slow to import, and so loads only when used.

from bsp_cli.model.sample import Array

LARGEST_RHAT = 1.01
FEWEST_EFFECTIVE = 1000


def _halves(draws: Array) -> Array:
    half = draws.shape[1] // 2
    return np.vstack([draws[:, :half], draws[:, -half:]])


@functools.lru_cache(maxsize=1)
def _normal_scores(count: int) -> Array:
    """For ranks in steps of a half, as ties give them."""
    return scipy.special.ndtri((np.arange(2 * count + 1) / 2 - 3 / 8) / (count + 1 / 4))


def _rank_normalised(draws: Array) -> Array:
    _, places, counts = np.unique(draws, return_inverse=True, return_counts=True)
    return _normal_scores(draws.size)[2 * np.cumsum(counts) - counts + 1][places].reshape(draws.shape)


def _rhat(draws: Array) -> float:
    """The root of the pooled variance over the variance within chains (Gelman and Rubin 1992)."""
    within, length = draws.var(axis=1, ddof=1).mean(), draws.shape[1]
    return math.sqrt((length - 1) / length + draws.mean(axis=1).var(ddof=1) / within) if within else math.inf


def effective_size(draws: Array) -> float:
    """The number of draws over their autocorrelation time, by the initial monotone sequence of Geyer (1992)."""
    chains, length = draws.shape
    if not np.ptp(draws):
        return float(draws.size)
    means, size = draws.mean(axis=1), 1 << (2 * length - 1).bit_length()
    spectrum = np.fft.rfft(draws - means[:, None], size)
    covariances = np.fft.irfft((spectrum.real**2 + spectrum.imag**2).mean(axis=0), size)[:length] / length
    total = covariances[0] + (means.var(ddof=1) if chains > 1 else 0)
    correlations = 1 - (covariances[0] * length / (length - 1) - covariances) / total
    correlations[0] = 1
    pairs = correlations[: length // 2 * 2].reshape(-1, 2).sum(axis=1)
    stop = int(np.argmax(pairs <= 0)) if (pairs <= 0).any() else len(pairs) - 1
    time = 2 * np.minimum.accumulate(pairs[:stop]).sum() - 1 + max(correlations[2 * stop], 0)
    return draws.size / max(float(time), 1 / math.log10(draws.size))


def _error_of_mean(draws: Array) -> float:
    return float(draws.std(ddof=1)) / math.sqrt(effective_size(draws))


def geweke_scores(draws: Array) -> list[float]:
    """For each chain, the mean of its first tenth less that of its last half, in standard errors (Geweke 1992)."""
    scores = []
    for chain in draws:
        early, late = chain[None, : max(len(chain) // 10, 4)], chain[None, len(chain) // 2 :]
        error = math.hypot(_error_of_mean(early), _error_of_mean(late))
        scores.append(float(early.mean() - late.mean()) / error if error else math.nan)
    return scores


@dataclass(frozen=True)
class Mixing:
    """How well one quantity has mixed. `error` is the Monte Carlo error of the mean."""

    rhat: float
    bulk: float
    tail: float
    error: float

    @staticmethod
    def of(draws: Array) -> "Mixing":
        halves = _halves(draws)
        low, median, high = np.quantile(halves, (0.05, 0.5, 0.95))
        ranked = _rank_normalised(halves)
        rhat = max(_rhat(ranked), _rhat(_rank_normalised(np.abs(halves - median))))
        tail = min(effective_size(1.0 * (halves <= edge)) for edge in (low, high))
        return Mixing(rhat, effective_size(ranked), tail, _error_of_mean(halves))

    @property
    def ess(self) -> float:
        """The effective sample size: the smaller of those in the bulk and in the tails."""
        return min(self.bulk, self.tail)


def failed_checks(mixing: dict[str, Mixing]) -> list[str]:
    """The stopping rule's checks that fail."""
    apart, slow = max(mixing, key=lambda name: mixing[name].rhat), min(mixing, key=lambda name: mixing[name].ess)
    checks = [
        (
            mixing[apart].rhat < LARGEST_RHAT,
            f"R-hat of {apart} is {mixing[apart].rhat:.3f} (under {LARGEST_RHAT} needed)",
        ),
        (
            mixing[slow].ess >= FEWEST_EFFECTIVE,
            f"{slow} has {int(mixing[slow].ess):,} effective draws ({FEWEST_EFFECTIVE:,} needed)",
        ),
    ]
    return [failure for passed, failure in checks if not passed]
