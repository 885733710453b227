"""An assessment as its samplers see it: a density over unbounded points and the noise of any latent values."""

import threading
from collections.abc import Sequence

import numpy as np

from bsp_cli.annual.mode import mixture_at_modes
from bsp_cli.annual.objective import Posterior
from bsp_cli.annual.starts import candidates
from bsp_cli.inference.adapt import first_mixture
from bsp_cli.inference.coordinates import Unbounded
from bsp_cli.inference.mixture import Mixture
from bsp_cli.inference.mixture_fit import fit_mixture
from bsp_cli.inference.optima import TooPessimistic
from bsp_cli.inference.warp import Warp
from bsp_cli.kernels.layout import FEWEST_PASSES, PATHS, WIDTH, KalmanProposal, KernelTarget, Workspace
from bsp_cli.kernels.sampler.target import densities
from bsp_cli.model.assessment import Assessment
from bsp_cli.model.latent import usual_noise
from bsp_cli.model.observations import series_rows
from bsp_cli.model.parameters import kind_and_series
from bsp_cli.model.random import Purpose, Stream
from bsp_cli.model.sample import Array, Sample

SHALLOW = 2
_PASSES = (SHALLOW, FEWEST_PASSES, 6, 12, 24)
_ASTRAY, _FEW = 1.0, 0.01  # A loss of log density, and a share of the posterior that may suffer it.
_USUAL_DEPLETION = 0.6
_STRATA = 4
_MANY_SDS = 5


class ChainSpace:
    """The chains' points: the estimated parameters, then ln(qK) for each shortcut series of a state-space model.

    The Kalman proposal takes up to `passes` Gauss-Newton steps towards the likeliest path. A deep collapse needs many.
    With `fading`, it looks less far ahead.
    """

    def __init__(self, assessment: Assessment, passes: int = FEWEST_PASSES, fading: float = 0.0) -> None:
        self.assessment, self.posterior, self.passes = assessment, Posterior(assessment), passes
        self._fading, self._coordinates = fading, Unbounded(assessment.estimated)
        self._axes = self._coordinates.axes.copy()
        self._axes["row"] = self.posterior.tables.priors["row"]
        self._usual_noise = usual_noise(assessment.latent_blocks.values())
        self._of_thread = threading.local()
        # In years of the model: a run for each pass, one for the first trial path, and one for the draw itself.
        self.work = len(assessment.years) * (passes + 2 if assessment.needs_mcmc else 1)

    def new_target(self) -> KernelTarget:
        tables, cutoff = self.posterior.tables, float(self.assessment.largest_objective)
        values = self.posterior.values(np.ones((len(self._axes), WIDTH)))
        kalman = KalmanProposal.for_tables(tables)
        kalman.path["passes"], kalman.path["most_passes"], kalman.path["fading"] = (
            self.passes,
            self.passes,
            self._fading,
        )
        return KernelTarget(tables, self._axes, cutoff, values, Workspace.for_tables(tables), kalman)

    @property
    def target(self) -> KernelTarget:
        """This thread's. It holds the values and the history of the last points that it was asked about."""
        if not hasattr(self._of_thread, "target"):
            self._of_thread.target = self.new_target()
        return self._of_thread.target

    def _log_densities(self, points: Array, noise: Array | None, values: Array, finds_noise: bool = False) -> Array:
        target, out, scratch = self.target, np.empty(points.shape[1]), np.empty((len(points) + 1, PATHS))
        target.kalman.path["finds_noise"] = finds_noise
        noise = np.ascontiguousarray(self._usual_noise if noise is None else noise, float)
        densities[target.tables.continuous](target, np.ascontiguousarray(points, float), noise, values, scratch, out)
        return out

    def log_density(self, points: Array, noise: Array | None = None) -> Array:
        """With no noise, it is Laplace's approximation to the parameters' own posterior."""
        return self._log_densities(points, noise, np.empty((0, points.shape[1])))

    def paths(self, points: Array, noise: Array | None = None) -> tuple[Array, Array]:
        """The values that the noise makes, and the log density."""
        values = np.empty((len(self.target.values), points.shape[1]))
        return values, self._log_densities(points, noise, values)

    def values(self, points: Array, noise: Array | None = None) -> Array:
        return self.paths(points, noise)[0]

    def log_density_at(self, points: Array, values: Array) -> Array:
        """With the noise that makes these latent values."""
        return self._log_densities(points, None, np.ascontiguousarray(values, float), finds_noise=True)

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

    def points_of(self, sample: Sample, random: Stream | None = None) -> Array:
        """With `random`, each ln(qK) is drawn about the shortcut's value, as the posterior would have it."""
        model = self.assessment
        points = self._coordinates.from_values(sample.matrix(model.estimated_names))
        if not (model.needs_mcmc and any(model.takes_shortcut)):
            return points
        log_q, precision = self.posterior.details(sample.matrix(model.value_names), "log_q", "precision")[1:]
        levels = log_q + np.log(sample.columns["K"])
        if random:
            precisions = np.array([precision[rows].sum(axis=0) for rows in series_rows(model)])
            levels += random.normal(*levels.shape) / np.sqrt(precisions)
        return np.vstack([points, levels[model.takes_shortcut]])

    def drawn_points_of(self, sample: Sample) -> Array:
        return self.points_of(sample, Stream(len(sample), Purpose.PATHS))

    def mixture_over(self, draws: Sample, components: int, warp: Warp | None = None) -> Mixture:
        """Evenly, whatever their weights. It makes its own warp, unless it is given one."""
        points = self.drawn_points_of(draws)
        return fit_mixture(points, np.ones(len(draws)), components, warp or Warp.of(points, self.skewed))

    @property
    def skewed(self) -> list[int]:
        """The rows of the sds, where they are many."""
        kinds = [kind_and_series(name)[0] for name in self.assessment.estimated_names]
        rows = [row for row, kind in enumerate(kinds) if kind in ("sigma", "cv_factor", "sigma_process")]
        return rows if len(rows) >= _MANY_SDS else []

    def _candidates(self) -> Array:
        """Their q's put a stock of usual depletion through each series, since many crash without process error."""
        free = candidates(self.assessment)
        points = self.points_at(free, np.full((len(self.assessment.indices), free.shape[1]), _USUAL_DEPLETION))
        points[: len(free), 1::2] = self._coordinates.from_values(free[:, 1::2])
        return points

    def first_mixture(self) -> Mixture:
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
        )


def passes_for(assessment: Assessment, samples: Sequence[Sample]) -> int:
    """The fewest with which the Kalman proposal does about as well as with the most, nearly all over the samples."""
    if not assessment.needs_mcmc:
        return FEWEST_PASSES
    best, needed = ChainSpace(assessment, _PASSES[-1]), 0
    for sample in filter(len, samples):
        points = best.points_of(sample)
        enough = best.log_density(points) - _ASTRAY
        while sample.weights[ChainSpace(assessment, _PASSES[needed]).log_density(points) < enough].sum() > _FEW:
            needed += 1
    return _PASSES[needed]
