"""An assessment as MCMC sees it: a density over unbounded points and the standard normal noise of any latent values."""

import threading

import numpy as np

from bsp_cli.annual.mode import mixture_at_modes
from bsp_cli.annual.objective import Posterior
from bsp_cli.annual.starts import candidates
from bsp_cli.inference.adapt import first_mixture
from bsp_cli.inference.coordinates import Unbounded
from bsp_cli.inference.mixture import Mixture
from bsp_cli.inference.optima import TooPessimistic
from bsp_cli.kernels.layout import CANDIDATES, WIDTH, KalmanProposal, KernelTarget, Workspace
from bsp_cli.kernels.sampler.target import densities
from bsp_cli.model.assessment import Assessment
from bsp_cli.model.latent import usual_noise
from bsp_cli.model.sample import Array, Sample

FEWEST_PASSES = 3
_USUAL_DEPLETION = 0.6
_STRATA = 4


def _in_blocks(points: Array) -> Array:
    """Blocks by coordinates by lanes, with the last point repeated to fill the last block."""
    filled = np.hstack([points, points[:, -1:].repeat(-points.shape[1] % CANDIDATES, axis=1)])
    shape = len(points), filled.shape[1] // CANDIDATES, CANDIDATES
    return np.ascontiguousarray(filled.reshape(shape).transpose(1, 0, 2), float)


class ChainSpace:
    """The chains' points: the estimated parameters, then ln(qK) for each shortcut series of a state-space model.

    The Kalman proposal takes `passes` Gauss-Newton steps towards the likeliest path. A deep collapse needs many.
    """

    def __init__(self, assessment: Assessment, passes: int = FEWEST_PASSES) -> None:
        self.assessment, self.posterior, self.passes = assessment, Posterior(assessment), passes
        self._coordinates = Unbounded(assessment.estimated)
        self._axes = self._coordinates.axes.copy()
        self._axes["row"] = self.posterior.tables.priors["row"]
        self._usual_noise = usual_noise(assessment.latent_blocks.values())
        self._of_thread = threading.local()

    def new_target(self) -> KernelTarget:
        tables, cutoff = self.posterior.tables, float(self.assessment.largest_objective)
        values = self.posterior.values(np.ones((len(self._axes), WIDTH)))
        kalman = KalmanProposal.for_tables(tables)
        kalman.path["passes"] = self.passes
        return KernelTarget(tables, self._axes, cutoff, values, Workspace.for_tables(tables), kalman)

    @property
    def target(self) -> KernelTarget:
        """This thread's. It holds the values and the history of the last points that it was asked about."""
        if not hasattr(self._of_thread, "target"):
            self._of_thread.target = self.new_target()
        return self._of_thread.target

    def _evaluated(self, points: Array, noise: Array | None, rows: int) -> tuple[Array, Array]:
        blocks, count = _in_blocks(points), points.shape[1]
        out, values = np.empty((len(blocks), CANDIDATES)), np.empty((len(blocks), rows, CANDIDATES))
        noise = _in_blocks(self._usual_noise if noise is None else noise)
        densities[self.posterior.tables.continuous](self.target, blocks, noise, out, values)
        return out.ravel()[:count], values.transpose(1, 0, 2).reshape(rows, out.size)[:, :count]

    def log_density(self, points: Array, noise: Array | None = None) -> Array:
        """With no noise, it is Laplace's approximation to the parameters' own posterior."""
        return self._evaluated(points, noise, 0)[0]

    def values(self, points: Array, noise: Array | None = None) -> Array:
        return self._evaluated(points, noise, len(self.target.values))[1]

    def points_at(self, free: Array, depletions: Array) -> Array:
        """With each q set to put a stock of the given depletion through its series."""
        model, free = self.assessment, free.copy()
        capacity = self.posterior.values(free)[model.names.index("K")]
        names, levels = model.estimated_names, []
        for place, (index, depletion) in enumerate(zip(model.indices, depletions, strict=True)):
            level = np.log(index.values).mean() - np.log(depletion)
            if (q := model.parameter(model.q_name(place))) is None:
                levels.append(level)
            elif q.prior:
                free[names.index(q.name)] = np.clip(np.exp(level) / capacity, q.lower, q.upper)
        return np.vstack([self._coordinates.from_values(free), *levels])

    def points_of(self, sample: Sample) -> Array:
        model = self.assessment
        points = self._coordinates.from_values(sample.matrix(model.estimated_names))
        if not model.needs_mcmc:
            return points
        return np.vstack(
            [points, np.log(self.posterior.history_of(sample).q[model.takes_shortcut] * sample.columns["K"])]
        )

    def _candidates(self) -> Array:
        """Their q's put a stock of usual depletion through each series, since many crash without process error."""
        free = candidates(self.assessment)
        points = self.points_at(free, np.full((len(self.assessment.indices), free.shape[1]), _USUAL_DEPLETION))
        points[: len(free), 1::2] = self._coordinates.from_values(free[:, 1::2])
        return points

    def first_mixture(self, threads: int) -> Mixture:
        if not self.assessment.needs_mcmc:
            return mixture_at_modes(self.assessment, self._coordinates, self.log_density)
        spread_out = self._candidates()
        log_densities = self.log_density(spread_out)
        if not np.isfinite(log_densities).any():
            raise TooPessimistic
        # A stock can be small and depleted, or large and barely touched, with little in between.
        best = {
            int(stratum[log_densities[stratum].argmax()])
            for row in spread_out[:3]
            for stratum in np.array_split(np.argsort(row, kind="stable"), _STRATA)
        }
        return first_mixture(
            self.log_density,
            spread_out[:, [k for k in sorted(best) if log_densities[k] > -np.inf]],
            spread_out,
            threads,
        )
