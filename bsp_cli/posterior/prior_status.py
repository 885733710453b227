"""The status that the priors and the catches imply by themselves: the posterior of the same run with no index."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bsp_cli.errors import InputError
from bsp_cli.inference.resample import stratified
from bsp_cli.model.assessment import Assessment
from bsp_cli.model.parameters import kind_and_series
from bsp_cli.model.prior_draws import PriorDraws
from bsp_cli.model.sample import Array, Sample
from bsp_cli.posterior.status_spread import StatusSpread

_OF_INDICES = "sigma", "cv_factor", "q", "q_creep"
_KEPT = 4000
# A point has hardly moved if its log is within this, or within this share of the width of the priors' 80% interval.
_NEAR, _SHARE_OF_WIDTH = 0.1, 0.2


class PriorStatus(NamedTuple):
    """`draws` are equally weighted, with a row for B/Bmsy and one for F/Fmsy."""

    spread: StatusSpread
    draws: Array

    @staticmethod
    def of(assessment: Assessment, sample: Sample) -> "PriorStatus":
        ratios, weights = np.array([sample.quantity(name) for name in assessment.status_timing.ratios]), sample.weights
        return PriorStatus(StatusSpread.of_draws(ratios, weights), ratios[:, stratified(weights, np.full(_KEPT, 0.5))])

    def is_moved_to(self, posterior: StatusSpread) -> bool:
        """Whether the 10%, 50% or 90% point of either ratio is somewhere else."""
        before, after = (np.log(np.maximum(one.points[:, 1:4], 1e-300)) for one in (self.spread, posterior))
        allowed = np.maximum(_NEAR, _SHARE_OF_WIDTH * np.ptp(before, axis=1, keepdims=True))
        return bool(np.any(np.abs(after - before) > allowed))


def without_indices(assessment: Assessment) -> Assessment:
    parameters = tuple(one for one in assessment.parameters if kind_and_series(one.name)[0] not in _OF_INDICES)
    return replace(assessment, indices=(), parameters=parameters, largest_objective=np.inf)


def is_proper(model: Assessment) -> bool:
    try:
        PriorDraws(model.estimated, model.joint_prior)
    except InputError:
        return False
    return True
