"""Continuous Fletcher/Schaefer in plain numba: a draw at a time, with Newton's method for F."""

import numba
import numpy as np

STEPS = 50


@numba.njit
def _year(biomass: float, f: float, r: float, n: float, phi: float) -> tuple[float, float, float]:
    """The last biomass, the mean, and the mean's slope in F. Biomass is a share of K."""
    mean = slope = mean_slope = 0.0
    height = r if n >= 2 else r * n / (2 * (n - 1))
    for _ in range(STEPS):
        if n < 2 and biomass <= phi:
            surplus, change = r * biomass * (1 - biomass / (2 * phi)), r * (1 - biomass / phi)
        else:
            power = biomass ** (n - 1)
            surplus, change = height * biomass * (1 - power), height * (1 - n * power)
        mean, mean_slope = mean + biomass / STEPS, mean_slope + slope / STEPS
        slope += ((change - f) * slope - biomass) / STEPS
        biomass += (surplus - f * biomass) / STEPS
    return biomass, mean, mean_slope


@numba.njit
def _history(k: float, alpha: float, r: float, n: float, catches: np.ndarray, means: np.ndarray) -> bool:
    biomass, phi = alpha, n ** (-1 / (n - 1))
    for year, catch in enumerate(catches):
        f = min(catch / k / biomass, 1.0)
        while True:
            end, mean, mean_slope = _year(biomass, f, r, n, phi)
            shortfall, slope = catch / k - f * mean, mean + f * mean_slope
            if abs(shortfall) <= 1e-6 * catch / k:
                break
            if not (slope > 0 and 0 <= f + shortfall / slope <= 8):
                return False
            f += shortfall / slope
        biomass, means[year] = end, mean
    return True


@numba.njit
def neg_log_likelihood(
    draws: np.ndarray, catches: np.ndarray, at: np.ndarray, log_index: np.ndarray, shares: np.ndarray
) -> np.ndarray:
    """Rows of `draws` are K, alpha, r and n. Weighting method 3: `shares` are the squared CVs over their mean."""
    out, means = np.full(draws.shape[1], np.inf), np.empty(len(catches))
    for i in range(len(out)):
        if _history(draws[0, i], draws[1, i], draws[2, i], draws[3, i], catches, means):
            ratio = log_index - np.log(means[at])
            v = ratio.var() * shares
            residual = ratio - np.sum(ratio / v) / np.sum(1 / v)
            out[i] = np.sum(residual**2 / v + np.log(2 * np.pi * v)) / 2
    return out
