"""A search for the posterior that owes nothing to any sampler: it has its own starts, coordinates and moves.

It is too rough to report, but it does not pass a peak by. A sampler's own checks see only where it has been.
"""

from dataclasses import replace
from typing import Protocol

import numpy as np

from bsp_cli.inference.coordinates import Unbounded
from bsp_cli.inference.crash import FINEST_LOG_GAP, GapCoordinates, edge_row
from bsp_cli.inference.importance import in_order
from bsp_cli.inference.mixture_fit import fit_mixture
from bsp_cli.inference.overshoot import has_sudden_fall, overshooting_draws
from bsp_cli.inference.starts import FittedQ, spread_draws
from bsp_cli.inference.target import Space
from bsp_cli.inference.tempering import Terrain, tempered
from bsp_cli.model.assessment import Assessment, Curve
from bsp_cli.model.latent import cost_from_noise, from_noise
from bsp_cli.model.posterior import Posterior
from bsp_cli.model.random import Purpose, Stream
from bsp_cli.model.sample import Array, Sample, joined

_STARTS = 512
_PARTICLES, _COSTLY_PARTICLES = 512, 192  # A year of Euler steps takes fifty times as long as another.
_NEAR_EDGE = 0.4  # The share of the starts that is put there.
_EDGE_PRECISION = -3.0  # In logs, as a share of the gap.
_Q_SD = 0.5  # Of the starts' log q, about the fitted one.
_KALMAN_PASSES = 8


class _Route(Protocol):
    terrain: Terrain

    def starts(self, random: Stream) -> Array: ...

    def values(self, points: Array, noise: Array) -> Array: ...


class _FromTheEdge:
    """Draws the latent values from their prior, and then measures K from the least that survives them.

    So any collapse is within reach, however narrowly the stock came through. Each q is measured from its fitted value.
    """

    def __init__(self, assessment: Assessment) -> None:
        self._posterior, self._plain = Posterior(assessment), Unbounded(assessment.estimated)
        row, self._fitted_q = edge_row(assessment), FittedQ(assessment)
        self._gap = None if row is None else GapCoordinates(self._posterior, row)
        self.terrain = Terrain(self._log_density, len(assessment.latent_names), row or 0)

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

    def _log_density(self, points: Array, noise: Array) -> Array:
        values, log_jacobian = self._values_and_log_jacobian(points, noise)
        return log_jacobian - self._posterior.objective_of(values)


class _ByDepletion:
    """Starts the stock at every depletion, and steers it by the indices. Precise ones would defeat the other route."""

    def __init__(self, assessment: Assessment) -> None:
        self._space = Space(assessment, _KALMAN_PASSES)
        self.values = self._space.values
        level = len(assessment.estimated) if assessment.indices and not assessment.parameter("q_1") else 0
        self.terrain = Terrain(self._space.log_density, len(assessment.latent_names), level)

    def starts(self, random: Stream) -> Array:
        model = self._space.assessment
        shared, own = random.uniform(_STARTS), random.uniform(len(model.indices), _STARTS)
        depletions = np.exp(0.3 - 5 * shared**2 + 0.6 * (own - 0.5))
        return self._space.points_at(spread_draws(model, random.uniform(_STARTS), Purpose.SEARCH), depletions)


class IndependentSearch:
    """`finds` are each route's latest draws, with weights whose sum estimates the posterior's integral.

    A sampler that learns from them must search `again` before it is judged.
    """

    def __init__(self, assessment: Assessment, seed: float, threads: int) -> None:
        self._posterior, self._threads, self._random = Posterior(assessment), threads, Stream(seed, Purpose.SEARCH)
        self._routes: list[_Route] = [_FromTheEdge(assessment)]
        if assessment.needs_mcmc:
            self._routes.append(_ByDepletion(assessment))
        self.finds: list[Sample] = []
        self._earlier: list[Sample] = []
        self.again()

    def _along(self, route: _Route, seed: float) -> Sample:
        random = Stream(seed, Purpose.SEARCH)
        start = fit_mixture(route.starts(random), np.ones(_STARTS), 4)
        model = self._posterior.assessment
        count = _COSTLY_PARTICLES if model.continuous and model.curve is not Curve.SCHAEFER else _PARTICLES
        particles, log_weights = tempered(route.terrain, start, count, random)
        values, numbers = route.values(particles.points, particles.noise), np.arange(len(log_weights))
        found = self._posterior.sample_of(numbers, values, np.zeros(len(numbers)))
        return replace(found, log_weight=log_weights[found.seeds])

    def again(self) -> None:
        model, (*seeds, last) = self._posterior.assessment, self._random.uniform(len(self._routes) + 1)
        jobs = zip(self._routes, seeds, strict=True)
        self._earlier += self.finds
        self.finds = list(in_order(lambda job: self._along(*job), jobs, self._threads))
        if model.has_process_error and has_sudden_fall(model):
            log_others = max(np.logaddexp.reduce(found.log_weight) for found in self.finds)
            if overshooting := overshooting_draws(model, last, self._threads, log_others):
                self.finds.append(overshooting)

    @property
    def all_finds(self) -> Sample:
        return joined([*self._earlier, *self.finds])
