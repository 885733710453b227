"""A mixture of multivariate t distributions, as an importance function."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bsp_cli.inference.coordinates import Coordinates
from bsp_cli.kernels.layout import WIDTH
from bsp_cli.kernels.random import draw_mixture, mixture_density
from bsp_cli.model.priors import student_log_normaliser
from bsp_cli.model.sample import Array


@dataclass(frozen=True)
class Mixture:
    """The first axis of each array counts the parts. `scales` are the parts' scale matrices."""

    shares: Array
    centres: Array
    scales: Array
    df: float

    @cached_property
    def factors(self) -> Array:
        return np.ascontiguousarray(np.linalg.cholesky(self.scales))

    @cached_property
    def whiteners(self) -> Array:
        return np.ascontiguousarray(np.linalg.inv(self.factors))

    @cached_property
    def constants(self) -> Array:
        half_log_determinants = np.log(np.diagonal(self.factors, axis1=1, axis2=2)).sum(axis=1)
        return np.log(self.shares) - half_log_determinants - student_log_normaliser(self.df, self.centres.shape[1])

    def draw(self, seeds: Array, normal: bool = False) -> Array:
        points = np.empty((len(seeds), self.centres.shape[1]))
        df = math.inf if normal else float(self.df)
        draw_mixture(np.ascontiguousarray(seeds, float), self.shares, self.centres, self.factors, df, points)
        return np.ascontiguousarray(points.T)

    def log_density(self, points: Array, parts: slice = slice(None)) -> Array:
        out, scratch = np.empty(points.shape[1]), np.empty((2, WIDTH))
        points, shape = np.ascontiguousarray(points, float), (self.centres[parts], self.whiteners[parts])
        mixture_density(points, self.constants[parts], *shape, float(self.df), scratch, out)
        return out

    def parts(self, points: Array) -> tuple[Array, Array]:
        """For each part, the log of its share of the density, and each point's squared distance from it."""
        logs = np.array([self.log_density(points, slice(k, k + 1)) for k in range(len(self.shares))])
        return logs, self.df * np.expm1((self.constants[:, None] - logs) * 2 / (self.df + len(points)))


@dataclass(frozen=True)
class MixtureDraws:
    """`as_original` draws from the normal but weights by the t, which is the original's fault."""

    mixture: Mixture
    coordinates: Coordinates
    as_original: bool = False

    def draw(self, seeds: Array) -> tuple[Array, Array]:
        points = self.mixture.draw(seeds, normal=self.as_original)
        return self.coordinates.to_values(points), self._log_density(points)

    def log_density(self, free: Array) -> Array:
        return self._log_density(self.coordinates.from_values(free))

    def _log_density(self, points: Array) -> Array:
        return self.mixture.log_density(points) - self.coordinates.log_stretch(points)
