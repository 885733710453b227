"""An assessment as MCMC sees it: a density over unbounded points and, with process error, standard normal noise."""

import threading

import numpy as np

from bsp_cli.errors import InputError
from bsp_cli.inference.adapt import first_mixture, mixture_at_modes
from bsp_cli.inference.coordinates import Unbounded
from bsp_cli.inference.mixture import Mixture
from bsp_cli.inference.mode import TOO_PESSIMISTIC, candidates
from bsp_cli.kernels.layout import CANDIDATES, WIDTH, Guide, Target, Workspace
from bsp_cli.kernels.target import densities
from bsp_cli.model.assessment import Assessment
from bsp_cli.model.posterior import Posterior
from bsp_cli.model.sample import Array

_USUAL_DEPLETION = 0.6
_STRATA = 4


def _in_blocks(points: Array) -> Array:
    """Blocks by coordinates by lanes, with the last point repeated to fill the last block."""
    filled = np.pad(points, ((0, 0), (0, -points.shape[1] % CANDIDATES)), "edge")
    return np.ascontiguousarray(filled.reshape(len(points), -1, CANDIDATES).transpose(1, 0, 2), float)


class Space:
    """Points hold the estimated parameters, then ln(qK) for each shortcut series of a state-space model."""

    def __init__(self, assessment: Assessment) -> None:
        self.assessment, self.posterior = assessment, Posterior(assessment)
        self._coordinates = Unbounded(assessment.estimated)
        self._axes = self._coordinates.axes.copy()
        self._axes["row"] = self.posterior.tables.priors["row"]
        self._of_thread = threading.local()

    def new_target(self) -> Target:
        tables, cutoff = self.posterior.tables, float(self.assessment.largest_objective)
        values = self.posterior.values(np.ones((len(self._axes), WIDTH)))
        guide = Guide.for_tables(tables)
        return Target(tables, self._axes, cutoff, values, Workspace.for_tables(tables), guide)

    @property
    def target(self) -> Target:
        """This thread's. It holds the values and the history of the last points that it was asked about."""
        if not hasattr(self._of_thread, "target"):
            self._of_thread.target = self.new_target()
        return self._of_thread.target

    def log_density(self, points: Array) -> Array:
        """With no noise, which is Laplace's approximation to the parameters' own posterior."""
        blocks = _in_blocks(points)
        out = np.empty((len(blocks), blocks.shape[2]))
        densities[self.posterior.tables.continuous](self.target, blocks, out)
        return out.ravel()[: points.shape[1]]

    def _candidates(self) -> Array:
        """Their q's put a stock of usual depletion through each series, since many crash without process error."""
        model, free = self.assessment, candidates(self.posterior)
        capacity = self.posterior.values(free)[0]
        names, levels = [parameter.name for parameter in model.estimated], []
        for number, index in enumerate(model.indices, 1):
            level = np.full(len(capacity), np.log(index.values).mean() - np.log(_USUAL_DEPLETION))
            if (q := model.parameter(f"q_{number}")) is None:
                levels.append(level)
            elif q.prior:
                free[names.index(q.name), ::2] = np.clip(np.exp(level) / capacity, q.lower, q.upper)[::2]
        return np.vstack([self._coordinates.from_values(free), *levels])

    def first_mixture(self, threads: int) -> Mixture:
        if not self.assessment.has_process_error:
            return mixture_at_modes(self.posterior, self._coordinates, self.log_density)[0]
        spread_out = self._candidates()
        heights = self.log_density(spread_out)
        if not np.isfinite(heights).any():
            raise InputError(TOO_PESSIMISTIC)
        # A stock can be small and depleted, or large and barely touched, with little in between.
        best = {
            int(stratum[heights[stratum].argmax()])
            for row in spread_out[:3]
            for stratum in np.array_split(np.argsort(row, kind="stable"), _STRATA)
        }
        return first_mixture(
            self.log_density, spread_out[:, [k for k in sorted(best) if heights[k] > -np.inf]], spread_out, threads
        )
