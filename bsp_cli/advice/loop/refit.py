"""The manager's own assessment: the run's model with no process or catch error, at its posterior mode."""

import math
from collections.abc import Sequence
from dataclasses import replace
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from bsp_cli.advice.loop.knowledge import Knowledge
from bsp_cli.advice.rules import PerceivedStocks
from bsp_cli.annual.mode import LogSearch, find_mode
from bsp_cli.annual.starts import candidates, with_fitted_q
from bsp_cli.annual.stocks import AnnualStocks
from bsp_cli.errors import InputError
from bsp_cli.inference.newton import Effort, Minimum, differences, steps_for
from bsp_cli.inference.optima import TooPessimistic
from bsp_cli.model.assessment import Assessment
from bsp_cli.model.sample import Array
from bsp_cli.model.settings import Policy, Rule

_LARGER_K = np.array([1, 1.01, 1.03, 1.1, 1.25, 1.5, 2, 4])  # For a last mode that the new catches would crash.
_FAR_RANKS, _WORTH_TRYING = (0, 10), 12.0
_EFFORT, _SAME_HEIGHT = Effort(100, 1e-10, 4), 1e-3
_SECOND_DIFFERENCE = 1e-4


class Assessor(NamedTuple):
    """`first_mode` is of the real data. `far_starts` are spread widely, since new data may raise another peak."""

    model: Assessment
    first_mode: Array
    far_starts: Array

    @staticmethod
    def of(model: Assessment) -> "Assessor":
        parameters = tuple(p for p in model.parameters if p.name not in ("sigma_process", "rho"))
        plain = replace(
            model,
            parameters=parameters,
            largest_objective=math.inf,
            extra_process_sds=(),
            process_error_from=0,
            early_process_sd=0.0,
            catch_log_sd=0.0,
            under_reported=False,
        )
        try:
            if plain.estimated:
                mode = find_mode(plain).optima[0].free
                of_stock = np.isin(plain.estimated_names, ("K", "r", "alpha", "n", "cat0"))[:, None]
                return Assessor(plain, mode, with_fitted_q(plain, np.where(of_stock, candidates(plain), mode[:, None])))
        except TooPessimistic:
            pass
        raise InputError(
            "A refit uses this model with no process or catch error, which cannot be fitted to the real data. Widen "
            'the priors of K and r, or give the procedures sees = "biomass".'
        )


class Refit:
    """Of one replicate's data. `mode` is None where the search found none."""

    def __init__(self, assessor: Assessor, known: Knowledge, replicate: int, last_mode: Array) -> None:
        self._model, self._real_years = known.assessment(assessor.model, replicate), len(assessor.model.years)
        self._year, self._planned = known.year, known.planned[:, replicate]
        self._search = LogSearch(self._model)
        starts = np.repeat(np.c_[last_mode, assessor.first_mode], len(_LARGER_K), axis=1)
        if "K" in (names := self._model.estimated_names):
            starts[names.index("K")] *= np.tile(_LARGER_K, 2)
        found = self._descents(starts, [0], math.inf)
        ceiling = found[0].value + _WORTH_TRYING if found and found[0].stationary else math.inf
        found += self._descents(assessor.far_starts, _FAR_RANKS, ceiling)
        best = min(found, key=lambda one: one.value - _SAME_HEIGHT * one.stationary, default=None)
        self.mode = self._search.logs.to_values(best.point) if best and best.stationary else None

    def _descents(self, starts: Array, ranks: Sequence[int], ceiling: float) -> list[Minimum]:
        """From the starts that have those places in order of their objective, if it is below the `ceiling`."""
        points = self._search.points_of(starts)
        objectives = self._search.objective(points)
        alive = np.argsort(objectives, kind="stable")[: np.sum(objectives < ceiling)]
        return self._search.descend(points[:, [alive[rank] for rank in ranks if rank < len(alive)]], _EFFORT)

    def _estimate(self, free: Array, policy: Policy) -> PerceivedStocks:
        """Carried on to the quota's year."""
        posterior, count = self._search.smooth, free.shape[1]
        columns = posterior.sample(np.zeros(count), free, np.zeros(count)).columns
        stocks, biomass = AnnualStocks(self._model, columns), columns["Bcur"]
        for quota in self._planned:
            biomass = stocks.year(biomass, columns["Fcur"] if math.isnan(quota) else quota, math.isnan(quota)).end
        if policy.rule is Rule.SHARE_OF_FCUR:
            columns["Fcur"] = posterior.history(posterior.values(free)).rate[self._real_years - 1]
        return PerceivedStocks(stocks, biomass, columns)

    def _log_sd(self, policy: Policy, status: float) -> float:
        """Of the catch, by the delta method. A parameter at its bound counts as known."""
        assert self.mode is not None
        search, point = self._search, self._search.points_of(self.mode[:, None])[:, 0]
        free = (point > search.lower + 1e-9) & (point < search.upper - 1e-9)
        if not free.any():
            return 0.0
        steps = steps_for(search.objective, point, np.eye(len(point))[:, free], _SECOND_DIFFERENCE)
        curvatures, axes = np.linalg.eigh(np.nan_to_num(differences(search.objective, point, steps)[1]))
        values = search.logs.to_values(point[:, None] + np.hstack([steps, -steps]))
        catches = self._estimate(values, policy).catch(policy, self._year, status)
        if len(catches) < values.shape[1] or curvatures.min() <= 0 or not catches.all():
            return math.nan
        ahead, behind = np.log(catches).reshape(2, -1)
        return math.sqrt(np.sum((axes.T @ (ahead - behind) / 2) ** 2 / curvatures))

    def advice(self, policy: Policy) -> tuple[float, float, float]:
        """The catch that the policy asks for, the status on its own scale, and B/Bmsy. NaN where the refit failed."""
        if self.mode is None:
            return math.nan, math.nan, math.nan
        seen = self._estimate(self.mode[:, None], policy)
        status = seen.status(policy).item()
        catch = seen.catch(policy, self._year, status).item()
        if catch and (score := percentile_score(policy)):
            catch *= math.exp(min(score * self._log_sd(policy, status), 50))
        return catch, status, (seen.biomass / seen.columns["Bmsy"]).item()


def percentile_score(policy: Policy) -> float:
    return NormalDist().inv_cdf(policy.control.percentile / 100) if policy.control else 0.0
