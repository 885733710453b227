"""Estimates of any quantity with their limits, by the delta method over both the path and the parameters."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bsp_cli.kernels.spict.layout import BIOMASS, CATCH, EFFORT, FISHING, LATENT, PRODUCTIVITY, SEASON
from bsp_cli.model.sample import Array
from bsp_cli.spict.estimate import Estimate, either_side, slopes
from bsp_cli.spict.likelihood import Likelihood, Observed
from bsp_cli.spict.parameters import Parameters
from bsp_cli.spict.reference import ReferencePoints

AT_95 = 1.959964
_NUDGE = 1e-6
_SUMMED = {CATCH: [BIOMASS, FISHING, SEASON], EFFORT: [FISHING, SEASON]}


class Quantity(NamedTuple):
    """An estimate above zero, with the sd of its log."""

    value: float
    log_sd: float

    def at(self, score: float) -> float:
        """So many sds away."""
        return self.value * math.exp(min(score * self.log_sd, 700)) if score else self.value

    @property
    def limits(self) -> tuple[float, float]:
        """At 95%."""
        return self.at(-AT_95), self.at(AT_95)


def log_sum(
    likelihood: Likelihood, parameters: Parameters, paths: Array, steps: range, kind: int = CATCH
) -> tuple[Array, Array]:
    """Of each draw's catch, or its F, over those steps. Also returns each step's share of it."""
    rows = slice(steps.start, steps.stop)
    parts = np.exp(paths[:, rows][..., _SUMMED[kind]].sum(axis=2).T + likelihood.season(parameters)[rows])
    return np.log(parts.sum(axis=0) / likelihood.model.steps_per_year), parts / parts.sum(axis=0)


class Uncertainty:
    """About an estimate, on the grid of a `likelihood`, which may run on past the `known` steps of its path.

    Each array of logs has a column for the estimate, and then for a step either side of it in each parameter.
    """

    def __init__(self, likelihood: Likelihood, estimate: Estimate, known: int | None = None) -> None:
        self.likelihood, self._estimate, points = likelihood, estimate, either_side(estimate.point)
        self.parameters = Parameters(likelihood.model, points)
        self.paths = likelihood.integrals(points, estimate.path[:known]).paths
        self.season = likelihood.season(self.parameters) + self.paths[..., SEASON].T

    def _weights(self, steps: Sequence[int], latent: int) -> Array:
        weights = np.zeros((len(steps), len(self.likelihood.times), LATENT))
        weights[np.arange(len(steps)), steps, latent] = 1
        return weights

    def of_logs(self, logs: Array, weights: Array | None = None) -> list[Quantity]:
        """One for each row. `weights` are their slopes in the path, if they depend on it."""
        estimate, total = self._estimate, slopes(logs := np.atleast_2d(logs))
        variances = np.einsum("qi,ij,qj->q", total, estimate.covariance, total)
        if weights is not None:
            variances += self.likelihood.integrals(estimate.point[:, None], self.paths[0], weights=weights).variances[0]
        return list(map(Quantity, np.exp(logs[:, 0]).tolist(), np.sqrt(variances).tolist()))

    @np.errstate(invalid="ignore")  # With much process error, a stochastic reference point can be below zero.
    def of(self, values: Array) -> list[Quantity]:
        """Of what depends on the parameters alone."""
        return self.of_logs(np.log(values))

    def stepwise(self, steps: Sequence[int], nudge: float = 0.0, corrected: bool = True) -> ReferencePoints:
        """At the productivity of each step. If stochastic, SPiCT lowers these whatever n is."""
        log_m = self.likelihood.log_m(self.parameters)[steps] + self.paths[:, steps, PRODUCTIVITY].T
        return self.parameters.reference(corrected and self.likelihood.model.stochastic, np.exp(log_m + nudge))

    def biomass(self, steps: Sequence[int]) -> list[Quantity]:
        return self.of_logs(self.paths[:, steps, BIOMASS].T, self._weights(steps, BIOMASS))

    @np.errstate(invalid="ignore")
    def relative_biomass(self, steps: Sequence[int], corrected: bool) -> list[Quantity]:
        unit = self.parameters.reference(corrected).Bmsy[self.likelihood.regime[steps]]
        return self.of_logs(self.paths[:, steps, BIOMASS].T - np.log(unit), self._weights(steps, BIOMASS))

    def _fishing(self, steps: Sequence[int], in_season: bool) -> tuple[Array, Array]:
        logs, weights = self.paths[:, steps, FISHING].T, self._weights(steps, FISHING)
        if in_season:
            return logs + self.season[steps], weights + self._weights(steps, SEASON)
        factors = np.exp(self.season)
        weights[..., SEASON] = factors[:, 0] / factors[:, 0].sum()
        return logs + np.log(factors.mean(axis=0)), weights

    def fishing(self, steps: Sequence[int], in_season: bool = False) -> list[Quantity]:
        """Unless it is `in_season`, the seasons are averaged out."""
        return self.of_logs(*self._fishing(steps, in_season))

    @np.errstate(invalid="ignore")
    def relative_fishing(self, steps: Sequence[int], in_season: bool = False) -> list[Quantity]:
        (logs, weights), unit = self._fishing(steps, in_season), np.log(self.stepwise(steps).Fmsy)
        slope = (np.log(self.stepwise(steps, _NUDGE).Fmsy) - unit)[:, 0] / _NUDGE
        return self.of_logs(logs - unit, weights - self._weights(steps, PRODUCTIVITY) * slope[:, None, None])

    def first_depletion(self) -> Quantity:
        return self.of_logs(self.paths[:, 0, BIOMASS] - self.parameters.scaled("K"), self._weights([0], BIOMASS))[0]

    def _sums(self, spans: Sequence[range], kind: int) -> tuple[Array, Array]:
        logs, weights = [], np.zeros((len(spans), *self.paths.shape[1:]))
        for own, steps in zip(weights, spans, strict=True):
            total, shares = log_sum(self.likelihood, self.parameters, self.paths, steps, kind)
            own[steps.start : steps.stop, _SUMMED[kind]] = shares[:, :1]
            logs.append(total)
        return np.array(logs), weights

    def catch(self, steps: range) -> Quantity:
        return self.of_logs(*self._sums([steps], CATCH))[0]

    def fitted(self, one: Observed) -> list[Quantity]:
        """What each point of a series is expected to be."""
        spans = self.likelihood.model.grid.spans(one.series)
        steps = [span.start for span in spans]
        at_steps = self.paths[:, steps, BIOMASS].T, self._weights(steps, BIOMASS)
        logs, weights = at_steps if one.kind == BIOMASS else self._sums(spans, one.kind)
        return self.of_logs(logs + self.likelihood.log_q(one, self.parameters), weights)
