"""A stock-recruit posterior as the samplers know it."""

from collections.abc import Sequence

import numpy as np

from bsp_cli.inference.coordinates import Coordinates, Logs
from bsp_cli.inference.mixture import MixtureDraws
from bsp_cli.inference.target import Route
from bsp_cli.inference.tempering import Particles, TemperedDensity
from bsp_cli.model.random import Stream
from bsp_cli.model.sample import Array, Sample
from bsp_cli.recruitment.proposal import PRIOR_DRAWS, FirstProposal, prior_quantiles
from bsp_cli.recruitment.space import CurveSpace

_FARTHEST = 1e100  # Of a point whose square is to be taken.
_PARTICLES = 256


class _FromThePriors:
    """A route that owes nothing to the first proposal."""

    particle_count = _PARTICLES

    def __init__(self, target: "CurveTarget", space: CurveSpace) -> None:
        self._target, self._space = target, space
        self.density = TemperedDensity(lambda points, _: space.log_density(points), 0, min(1, len(target.names) - 1))

    def starts(self, random: Stream) -> Array:
        """A very vague prior may reach too far to work with, and then gives fewer."""
        starts = self._space.points_of(prior_quantiles(self._space.parameters, random.uniform(3, PRIOR_DRAWS)))
        near = np.abs(starts).max(axis=0) < _FARTHEST
        return starts[:, near] if near.mean() > 0.1 else np.clip(np.nan_to_num(starts), -_FARTHEST, _FARTHEST)

    def points_of(self, sample: Sample) -> Array:
        return self._space.points_of(sample.matrix(self._target.names))

    def draws_at(self, particles: Particles) -> Sample:
        count = len(particles.log_ratio)
        return self._target.sample(np.arange(count), particles.points, np.zeros(count))


class CurveTarget:
    """A `Target` whose parameters are the points of a `CurveSpace`, and so need no other coordinates."""

    def __init__(self, space: CurveSpace, first: FirstProposal) -> None:
        self.space, self.peak, self._first = space, first.peak, first
        self.names = [parameter.name for parameter in space.parameters if parameter.prior]
        self._as_they_are = Logs([False] * len(self.names))

    def objective(self, free: Array) -> Array:
        return -self._first.log_density(free)

    def sample(self, seeds: Array, free: Array, log_importance: Array) -> Sample:
        objective = self.objective(free)
        every = Sample(seeds, -objective - log_importance, objective, dict(zip(self.names, free, strict=True)))
        return every.take(np.isfinite(objective))

    def first_mixture(self) -> MixtureDraws:
        return MixtureDraws(self._first.mixture, self._as_they_are)

    def routes(self) -> list[Route]:
        return [_FromThePriors(self, self.space)]

    def follow_up(self, particles: Sequence[Sample], seed: float, threads: int) -> None:
        return None

    def is_near_edge(self, particles: Sample) -> bool:
        return False

    def coordinates_for(self, particles: Sample) -> Coordinates:
        return self._as_they_are
