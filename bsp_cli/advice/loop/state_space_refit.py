"""A refit of the run's own state-space model, with its latent values integrated out by Laplace's approximation."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bsp_cli.advice.loop.knowledge import Knowledge
from bsp_cli.advice.loop.refit import Refit
from bsp_cli.annual.chain_space import ChainSpace, passes_for
from bsp_cli.inference.newton import Effort
from bsp_cli.inference.resample import stratified
from bsp_cli.model.assessment import Assessment
from bsp_cli.model.latent import usual_noise
from bsp_cli.model.sample import Array
from bsp_cli.posterior.fit import Fit

_FEWEST_PASSES = 4  # The stock may be fished lower than the real data have it.
_STARTS = 64


class StateSpaceAssessor(NamedTuple):
    """Its modes are points of the chains' space. `far_starts` run through the real posterior, tails and all."""

    model: Assessment
    first_mode: Array
    far_starts: Array
    passes: int

    @staticmethod
    def of(fit: Fit) -> "StateSpaceAssessor":
        model, draws = replace(fit.assessment, largest_objective=math.inf), fit.subsample.draws
        order = np.argsort(draws.quantity("Bcur/K"), kind="stable")
        space = ChainSpace(model, max(passes_for(model, [draws.take(order[::10])]), _FEWEST_PASSES))
        peaks = space.first_mixture().centres.T
        spread = space.points_of(draws.take(order[stratified(np.ones(len(order)), np.full(_STARTS, 0.5))]))
        best = peaks[:, space.log_density(peaks).argmax()]
        return StateSpaceAssessor(model, best, np.hstack([peaks, spread]), space.passes)

    def refit(self, known: Knowledge, replicate: int, last_mode: Array) -> Refit:
        return _StateSpaceRefit(self, known, replicate, last_mode)


class _StateSpaceRefit(Refit):
    """The approximation has slight kinks, so its peak is found less finely."""

    effort, far_ranks = Effort(40, 1e-3, 40, 0.05), (0,)

    def __init__(self, assessor: StateSpaceAssessor, known: Knowledge, replicate: int, last_mode: Array) -> None:
        super().__init__(assessor.model, known, replicate)
        self._space = ChainSpace(self.model, assessor.passes)
        self.posterior, self.upper = self._space.posterior, np.full(len(last_mode), np.inf)
        self.lower = -self.upper
        self.find(last_mode[:, None], assessor.far_starts)
        self.mode = self.point

    def objective(self, points: Array) -> Array:
        return -self._space.log_density(points)

    def values(self, points: Array, noise: Array) -> Array:
        return self._space.values(points, usual_noise(self.model.latent_blocks.values()) + noise)
