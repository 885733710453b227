"""The routes by which the independent search explores the annual model."""

from abc import ABC, abstractmethod

import numpy as np

from bsp_cli.annual.chain_space import ChainSpace
from bsp_cli.annual.crash import FINEST_LOG_GAP, GapCoordinates, edge_row
from bsp_cli.annual.objective import Posterior
from bsp_cli.annual.starts import FittedQ, spread_draws
from bsp_cli.inference.coordinates import Unbounded
from bsp_cli.inference.tempering import Particles, TemperedDensity
from bsp_cli.model.assessment import Assessment, Curve
from bsp_cli.model.latent import cost_from_noise, from_noise
from bsp_cli.model.random import Purpose, Stream
from bsp_cli.model.sample import Array, Sample

_STARTS = 512
_PARTICLES, _COSTLY_PARTICLES = 512, 192  # A year of Euler steps takes fifty times as long as another.
_NEAR_EDGE = 0.4  # The share of the starts that is put there.
_EDGE_PRECISION = -3.0  # In logs, as a share of the gap.
_Q_SD = 0.5  # Of the starts' log q, about the fitted one.
_KALMAN_PASSES = 8


class _AnnualRoute(ABC):
    density: TemperedDensity

    def __init__(self, assessment: Assessment) -> None:
        self._posterior = Posterior(assessment)
        is_costly = assessment.continuous and assessment.curve is not Curve.SCHAEFER
        self.particle_count = _COSTLY_PARTICLES if is_costly else _PARTICLES

    @abstractmethod
    def values(self, points: Array, noise: Array) -> Array: ...

    def draws_at(self, particles: Particles) -> Sample:
        values, numbers = self.values(particles.points, particles.noise), np.arange(len(particles.log_ratio))
        return self._posterior.sample_of(numbers, values, np.zeros(len(numbers)))


class FromTheEdge(_AnnualRoute):
    """Draws the latent values from their prior, and then measures K from the least that survives them.

    So any collapse is within reach, however narrowly the stock came through. Each q is measured from its fitted value.
    """

    def __init__(self, assessment: Assessment) -> None:
        super().__init__(assessment)
        self._plain = Unbounded(assessment.estimated)
        row, self._fitted_q = edge_row(assessment), FittedQ(assessment)
        self._gap = None if row is None else GapCoordinates(self._posterior, row)
        self.density = TemperedDensity(self._log_density, len(assessment.latent_names), row or 0)

    def starts(self, random: Stream) -> Array:
        free = spread_draws(self._posterior.assessment, random.uniform(_STARTS), Purpose.SEARCH)
        points = self._plain.from_values(free)
        if self._gap:
            gaps = points[self._gap.row] - self._gap.edge(self._posterior.values(free), _EDGE_PRECISION)
            near, depth = random.uniform(2, _STARTS)
            is_near = (near < _NEAR_EDGE) | (gaps <= 0)
            points[self._gap.row] = np.where(is_near, 1 + 0.8 * FINEST_LOG_GAP * depth**2, gaps)
        points[self._fitted_q.rows] = _Q_SD * random.normal(len(self._fitted_q.rows), _STARTS)
        return points

    def _values_and_log_jacobian(self, points: Array, noise: Array) -> tuple[Array, Array]:
        model, tables = self._posterior.assessment, self._posterior.tables
        free, log_jacobian = self._plain.values_and_log_jacobian(points)
        values, rows = self._posterior.values(free), tables.priors["row"]
        blocks, parameters = model.latent_blocks.values(), dict(zip(model.names, values, strict=False))
        values[len(parameters) :] = from_noise(blocks, parameters, noise)
        of_noise = cost_from_noise(blocks, parameters, noise)
        points = points.copy()
        if self._gap:
            edge = self._gap.edge(values, np.clip(points[self._gap.row], FINEST_LOG_GAP, 0) + _EDGE_PRECISION)
            values[rows], log_jacobian = self._gap.beyond(edge, points)
        if q_rows := self._fitted_q.rows:
            free[q_rows] = self._fitted_q.of(values)
            points[q_rows] += self._plain.from_values(free)[q_rows]
            placed = self._gap.beyond(edge, points) if self._gap else self._plain.values_and_log_jacobian(points)
            values[rows], log_jacobian = placed
        return values, log_jacobian + of_noise

    def values(self, points: Array, noise: Array) -> Array:
        return self._values_and_log_jacobian(points, noise)[0]

    def points_of(self, sample: Sample) -> Array:
        model = self._posterior.assessment
        free, values = sample.matrix(model.estimated_names), sample.matrix(model.value_names)
        points = self._gap.from_values(free, values) if self._gap else self._plain.from_values(free)
        if q_rows := self._fitted_q.rows:
            free[q_rows] = self._fitted_q.of(values)
            points[q_rows] -= self._plain.from_values(free)[q_rows]
        return np.nan_to_num(points)

    def _log_density(self, points: Array, noise: Array) -> Array:
        values, log_jacobian = self._values_and_log_jacobian(points, noise)
        return log_jacobian - self._posterior.objective_of(values)


class ByDepletion(_AnnualRoute):
    """Starts the stock at every depletion, and steers it by the indices. Precise ones would defeat the other route."""

    def __init__(self, assessment: Assessment) -> None:
        super().__init__(assessment)
        self._space = ChainSpace(assessment, _KALMAN_PASSES)
        level = len(assessment.estimated) if assessment.indices and not assessment.parameter("q_1") else 0
        self.density = TemperedDensity(self._space.log_density, len(assessment.latent_names), level)

    def starts(self, random: Stream) -> Array:
        model = self._space.assessment
        shared, own = random.uniform(_STARTS), random.uniform(len(model.indices), _STARTS)
        depletions = np.exp(0.3 - 5 * shared**2 + 0.6 * (own - 0.5))
        return self._space.points_at(spread_draws(model, random.uniform(_STARTS), Purpose.SEARCH), depletions)

    def values(self, points: Array, noise: Array) -> Array:
        return self._space.values(points, noise)

    def points_of(self, sample: Sample) -> Array:
        return self._space.points_of(sample)
