"""Integrals over paths at many points, each started from a path extrapolated from the estimates'."""

import numpy as np

from bsp_cli.kernels.spict.layout import LATENT
from bsp_cli.model.random import Stream
from bsp_cli.model.sample import Array
from bsp_cli.model.spict.assessment import SpictAssessment
from bsp_cli.spict.estimate import either_side, slopes
from bsp_cli.spict.likelihood import Integrals, Likelihood

_LOOSE = 0.1  # A path's mode need only be near, since the weights make up for the rest.
_FARTHEST = 1.0  # From the estimates, in any sd, to which their path is extrapolated.


class GuidedPaths:
    """Integrals over paths on one grid, each of which starts from a guess that depends on its own point alone."""

    def __init__(self, model: SpictAssessment, centre: Array) -> None:
        self.likelihood, self._centre = Likelihood(model), centre
        (self._path,) = self.likelihood.integrals(centre[:, None], self.likelihood.rough_path(centre)).paths
        self._slopes = np.nan_to_num(
            slopes(np.moveaxis(self.likelihood.integrals(either_side(centre), self._path).paths, 0, -1))
        )
        self._reach = np.array([_FARTHEST if name.startswith("sigma") else np.inf for name in model.estimated_names])

    def at(self, points: Array, random: Stream | None = None) -> Integrals:
        """With `random`, a path is drawn for each."""
        starts = self._path + np.tensordot(
            np.clip(points.T - self._centre, -self._reach, self._reach), self._slopes, (1, 2)
        )
        noise = random.normal(len(starts), len(self._path) + 1, LATENT) if random else None
        found = self.likelihood.integrals(points, starts, _LOOSE, noise=noise)
        if len(lost := np.flatnonzero(found.objective == np.inf)):
            rough = np.array([self.likelihood.rough_path(point) for point in points.T[lost]])
            again = self.likelihood.integrals(
                points[:, lost], rough, _LOOSE, noise=None if noise is None else noise[lost]
            )
            found.objective[lost], found.paths[lost] = again.objective, again.paths
        return found
