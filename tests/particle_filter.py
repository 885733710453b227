"""The posterior of a Schaefer model with process error, by a bootstrap particle filter that uses no kernel.

Parameters are drawn by importance, and each is weighted by its filter's estimate of the likelihood (Tran et al. 2013).
It knows the shortcut for q, a sigma for each series, two-sided catch error and `prevent_overshoot`.
"""

from typing import NamedTuple

import naive
import numpy as np
from scipy import special, stats

from bsp_cli.annual.objective import Posterior


class Filtered(NamedTuple):
    columns: dict
    log_weights: np.ndarray

    @property
    def weights(self):
        return special.softmax(self.log_weights)

    @property
    def log_integral(self):
        """Of the density that the objective gives, with its Monte Carlo error."""
        count = len(self.log_weights)
        return special.logsumexp(self.log_weights) - np.log(count), np.sqrt(np.sum(self.weights**2) - 1 / count)

    def share_below(self, name, value):
        below, weights = self.columns[name] <= value, self.weights
        share = weights @ below
        return share, np.sqrt(np.sum((weights * (below - share)) ** 2))


def _drawn(model, hint, count, rng):
    """The logs of the parameters and of each qK. The `hint` is a sample, and bears only on the precision."""
    hint = hint.take(rng.choice(len(hint), 4000, p=hint.weights))
    logs = np.log(
        np.vstack([hint.matrix(model.estimated_names), Posterior(model).history_of(hint).q * hint.columns["K"]])
    )
    laws = [stats.multivariate_t(logs.mean(axis=1), spread * np.cov(logs), 5) for spread in (1, 3)]
    points = np.vstack([law.rvs(count // 2, rng) for law in laws])
    return points.T, special.logsumexp([law.logpdf(points) for law in laws], axis=0) - np.log(2)


def _filter(model, p, levels, particles, rng):
    """The log likelihood, and the last B/K of one particle."""
    count, rows = len(levels[0]), np.arange(len(levels[0]))[:, None]
    k, r, sigma, alpha = (np.broadcast_to(p[name], count)[:, None] for name in ("K", "r", "sigma_process", "alpha"))
    biomass, total = alpha * np.exp(sigma * rng.normal(size=(count, particles))), np.zeros(count)
    for year, catch in zip(model.years, model.catches, strict=True):
        grown = biomass + r * biomass * (1 - biomass)
        grown = np.where(biomass > 1, np.maximum(grown, 1), grown) if model.prevent_overshoot else grown
        taken = catch / k * (np.exp(model.catch_log_sd * rng.normal(size=biomass.shape)) if model.catch_log_sd else 1)
        end = np.maximum(grown - taken, 0) * np.exp(sigma * rng.normal(size=biomass.shape))
        logs = np.where(end > 0, 0.0, -np.inf)
        for j, index in (one for one in enumerate(model.indices) if year in one[1].years):
            seen = {"start": biomass, "mid": (biomass + end) / 2, "end": end}[index.timing]
            sd = np.broadcast_to(p[f"sigma_{j + 1}"], count)[:, None]
            miss = np.log(index.values[index.years.index(year)] / np.maximum(seen, 1e-300)) - levels[j][:, None]
            logs += -0.5 * (miss / sd) ** 2 - np.log(sd * np.sqrt(2 * np.pi))
        top = np.maximum(logs.max(axis=1), -1e300)
        sums = np.cumsum(np.exp(logs - top[:, None]) + 1e-300, axis=1)
        total += top + np.log(sums[:, -1] / particles)
        wanted = rows + (np.arange(particles) + rng.uniform(size=(count, 1))) / particles
        picks = np.searchsorted((rows + sums / sums[:, -1:]).ravel(), wanted)
        biomass = end.ravel()[np.minimum(picks, end.size - 1)]
    return total, biomass[rows[:, 0], rng.integers(particles, size=count)]


def filtered(model, hint, rng, count=6000, particles=100):
    points, log_proposal = _drawn(model, hint, count, rng)
    free, log_weights = np.exp(points[: len(model.estimated)]), np.full(count, -np.inf)
    kept = np.all([(x >= one.lower) & (x <= one.upper) for one, x in zip(model.estimated, free, strict=True)], axis=0)
    p = {one.name: one.value for one in model.parameters} | dict(zip(model.estimated_names, free[:, kept], strict=True))
    depletion = np.zeros(count)
    log_weights[kept], depletion[kept] = _filter(model, p, points[len(free) :, kept], particles, rng)
    for one in model.estimated:
        surplus = np.log(2 * np.pi) / 2 * (one.prior.family == "lognormal")
        log_weights[kept] += naive.log_prior(one.prior, p[one.name]) + np.log(p[one.name]) - surplus
    for j, index in enumerate(model.indices, 1):  # The shortcut is the peak over ln q, and not the integral.
        log_weights[kept] += np.log(np.sqrt(len(index.years) / (2 * np.pi)) / p[f"sigma_{j}"])
    return Filtered(
        dict(zip(model.estimated_names, free, strict=True)) | {"Bcur/K": depletion}, log_weights - log_proposal
    )
