"""A refit of the run's model with no process or catch error, at its posterior mode."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bsp_cli.advice.loop.knowledge import Knowledge
from bsp_cli.advice.loop.refit import Refit
from bsp_cli.annual.mode import LogSearch, find_mode
from bsp_cli.annual.starts import candidates, with_fitted_q
from bsp_cli.errors import InputError
from bsp_cli.inference.newton import Effort
from bsp_cli.inference.optima import TooPessimistic
from bsp_cli.model.assessment import Assessment
from bsp_cli.model.sample import Array

_LARGER_K = np.array([1, 1.01, 1.03, 1.1, 1.25, 1.5, 2, 4])  # For a last mode that the new catches would crash.


class PlainAssessor(NamedTuple):
    """`first_mode` is of the real data. `far_starts` are spread widely, since new data may raise another peak."""

    model: Assessment
    first_mode: Array
    far_starts: Array

    @staticmethod
    def of(model: Assessment) -> "PlainAssessor":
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
                return PlainAssessor(
                    plain, mode, with_fitted_q(plain, np.where(of_stock, candidates(plain), mode[:, None]))
                )
        except TooPessimistic:
            pass
        raise InputError(
            "A refit uses this model with no process or catch error, which cannot be fitted to the real data. Widen "
            'the priors of K and r, or give the procedures sees = "biomass".'
        )

    def refit(self, known: Knowledge, replicate: int, last_mode: Array) -> Refit:
        return _PlainRefit(self, known, replicate, last_mode)


class _PlainRefit(Refit):
    effort, far_ranks = Effort(100, 1e-10, 4), (0, 10)

    def __init__(self, assessor: PlainAssessor, known: Knowledge, replicate: int, last_mode: Array) -> None:
        super().__init__(assessor.model, known, replicate)
        search = self._search = LogSearch(self.model)
        self.posterior, self.lower, self.upper = search.smooth, search.lower, search.upper
        starts = np.repeat(np.c_[last_mode, assessor.first_mode], len(_LARGER_K), axis=1)
        if "K" in (names := self.model.estimated_names):
            starts[names.index("K")] *= np.tile(_LARGER_K, 2)
        self.find(search.points_of(starts), search.points_of(assessor.far_starts))
        self.mode = None if self.point is None else search.logs.to_values(self.point)

    def objective(self, points: Array) -> Array:
        return self._search.objective(points)

    def values(self, points: Array, noise: Array) -> Array:
        return self.posterior.values(self._search.logs.to_values(points))
