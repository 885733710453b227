"""The manager's own assessment, at the peak of a posterior, and the advice that follows from it."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from statistics import NormalDist
from typing import Protocol

import numpy as np

from bsp_cli.advice.loop.knowledge import Knowledge
from bsp_cli.advice.rules import PerceivedStocks
from bsp_cli.annual.objective import Posterior
from bsp_cli.annual.stocks import AnnualStocks
from bsp_cli.inference.newton import Effort, Minimum, differences, minimise, steps_for
from bsp_cli.model.assessment import Assessment
from bsp_cli.model.latent import carried_on
from bsp_cli.model.sample import Array
from bsp_cli.model.settings import Policy, Rule

_WORTH_TRYING, _SAME_HEIGHT = 12.0, 1e-3
_SECOND_DIFFERENCE, _NOISE_STEP = 1e-4, 0.01


class Advising(Protocol):
    @property
    def mode(self) -> Array | None:
        """None where the search found none."""

    def advice(self, policy: Policy) -> tuple[float, float, float]:
        """The catch that the policy asks for, the status on its own scale, and B/Bmsy. NaN where the refit failed."""


class Assessor(Protocol):
    @property
    def first_mode(self) -> Array:
        """Of the real data."""

    def refit(self, known: Knowledge, replicate: int, last_mode: Array) -> Advising: ...


class Refit(ABC):
    """Of one replicate's data. `point` is the peak in its search's coordinates, and `mode` as its assessor has it.

    Both are None where the search found none.
    """

    effort: Effort
    far_ranks: Sequence[int]
    posterior: Posterior
    lower: Array
    upper: Array
    point: Array | None
    mode: Array | None

    def __init__(self, real: Assessment, known: Knowledge, replicate: int) -> None:
        self.model, self._real_years = known.assessment(real, replicate), len(real.years)
        self._year, self._planned = known.year, known.planned[:, replicate]
        self._latents = len(self.model.latent_names)
        self._noise_rows = self._latents + len(self._planned) * self.model.has_process_error

    @abstractmethod
    def objective(self, points: Array) -> Array: ...

    @abstractmethod
    def values(self, points: Array, noise: Array) -> Array:
        """`noise` moves any latent values from their likeliest, in their own sds."""

    def find(self, near: Array, far: Array) -> None:
        """From the best of the `near` points, and from some `far` ones, since new data may raise another peak."""
        found = self._descents(near, [0], math.inf)
        ceiling = found[0].value + _WORTH_TRYING if found and found[0].stationary else math.inf
        found += self._descents(far, self.far_ranks, ceiling)
        best = min(found, key=lambda one: one.value - _SAME_HEIGHT * one.stationary, default=None)
        self.point = best.point if best and best.stationary else None

    def _descents(self, points: Array, ranks: Sequence[int], ceiling: float) -> list[Minimum]:
        """From the points that have those places in order of their objective, if it is below the `ceiling`."""
        objectives = self.objective(points)
        alive = np.argsort(objectives, kind="stable")[: np.sum(objectives < ceiling)]
        starts = points[:, [alive[rank] for rank in ranks if rank < len(alive)]]
        return minimise(self.objective, starts, self.lower, self.upper, self.effort)

    def _estimate(self, points: Array, noise: Array, policy: Policy) -> PerceivedStocks | None:
        """Carried on to the quota's year. None if any of them crashes the stock."""
        values, zeros = self.values(points, noise[: self._latents]), np.zeros(points.shape[1])
        if len(draws := self.posterior.sample_of(zeros, values, zeros)) < len(zeros):
            return None
        columns, block = draws.columns, self.model.latent_blocks.get("deviation")
        stocks, biomass = AnnualStocks(self.model, columns), columns["Bcur"]
        ahead = noise[self._latents :]
        deviations = carried_on(block, columns, self.model.years.stop, ahead) if block else np.zeros(len(self._planned))
        for quota, deviation in zip(self._planned, deviations, strict=True):
            is_rate = math.isnan(quota)
            biomass = stocks.year(biomass, columns["Fcur"] if is_rate else quota, is_rate, deviation).end
        if policy.rule is Rule.SHARE_OF_FCUR:
            columns["Fcur"] = self.posterior.history(values).rate[self._real_years - 1]
        return PerceivedStocks(stocks, biomass, columns)

    def _log_sd(self, point: Array, policy: Policy, status: float) -> float:
        """Of the catch, by the delta method. A parameter at its bound counts as known."""
        free = (point > self.lower + 1e-9) & (point < self.upper - 1e-9)
        if not free.any():
            return 0.0
        steps = steps_for(self.objective, point, np.eye(len(point))[:, free], _SECOND_DIFFERENCE)
        curvatures, axes = np.linalg.eigh(np.nan_to_num(differences(self.objective, point, steps)[1]))
        moves = np.zeros((len(point) + self._noise_rows, len(axes) + self._noise_rows))
        moves[: len(point), : len(axes)] = steps
        moves[len(point) :, len(axes) :] = _NOISE_STEP * np.eye(self._noise_rows)
        offsets, noise = np.split(np.hstack([moves, -moves]), [len(point)])
        seen = self._estimate(point[:, None] + offsets, noise, policy)
        if not seen or curvatures.min() <= 0 or not (catches := seen.catch(policy, self._year, status)).all():
            return math.nan
        of_point, of_noise = np.split(np.subtract(*np.log(catches).reshape(2, -1)) / 2, [len(axes)])
        return math.sqrt(np.sum((axes.T @ of_point) ** 2 / curvatures) + np.sum((of_noise / _NOISE_STEP) ** 2))

    def advice(self, policy: Policy) -> tuple[float, float, float]:
        point, still = self.point, np.zeros((self._noise_rows, 1))
        if point is None or not (seen := self._estimate(point[:, None], still, policy)):
            return math.nan, math.nan, math.nan
        status = seen.status(policy).item()
        catch = seen.catch(policy, self._year, status).item()
        if catch and (score := percentile_score(policy)):
            catch *= math.exp(min(score * self._log_sd(point, policy, status), 50))
        return catch, status, (seen.biomass / seen.columns["Bmsy"]).item()


def percentile_score(policy: Policy) -> float:
    return NormalDist().inv_cdf(policy.control.percentile / 100) if policy.control else 0.0
