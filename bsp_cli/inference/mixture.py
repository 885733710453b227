"""A mixture of multivariate t distributions, as an importance function."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bsp_cli.inference.coordinates import Coordinates
from bsp_cli.inference.warp import NO_WARP, Warp
from bsp_cli.kernels.layout import WIDTH, Components
from bsp_cli.kernels.support.mixture import draw_mixture, mixture_density
from bsp_cli.model.priors import student_log_normaliser
from bsp_cli.model.sample import Array


@dataclass(frozen=True)
class Mixture:
    """The first axis of each array counts the components. `scales` are their scale matrices.

    They describe the scores that the `warp` gives. Only a mixture with none may go to a kernel.
    """

    shares: Array
    centres: Array
    scales: Array
    df: float
    warp: Warp = NO_WARP

    @cached_property
    def components(self) -> Components:
        factors = np.linalg.cholesky(self.scales)
        half_log_determinants = np.log(np.diagonal(factors, axis1=1, axis2=2)).sum(axis=1)
        constants = np.log(self.shares) - half_log_determinants - student_log_normaliser(self.df, self.centres.shape[1])
        arrays = self.shares, self.centres, factors, np.linalg.inv(factors), constants
        shares, centres, factors, whiteners, constants = (np.ascontiguousarray(array, float) for array in arrays)
        return Components(shares, centres, factors, whiteners, constants, float(self.df))

    def blended(self, other: "Mixture", share: float) -> "Mixture":
        assert other.warp is self.warp
        shares = np.append((1 - share) * self.shares, share * other.shares)
        centres, scales = np.vstack([self.centres, other.centres]), np.vstack([self.scales, other.scales])
        return Mixture(shares, centres, scales, self.df, self.warp)

    def draw(self, seeds: Array, normal: bool = False) -> Array:
        points = np.empty((len(seeds), self.centres.shape[1]))
        draw_mixture(
            np.ascontiguousarray(seeds, float), self.components, math.inf if normal else float(self.df), points
        )
        self.warp.undo(points := np.ascontiguousarray(points.T))
        return points

    def log_density(self, points: Array) -> Array:
        out, (scores, log_jacobian) = np.empty(points.shape[1]), self.warp.scores(points)
        mixture_density(np.ascontiguousarray(scores, float), self.components, np.empty((3, WIDTH)), out)
        return out + log_jacobian


@dataclass(frozen=True)
class MixtureDraws:
    """`as_original` draws from the normal but weights by the t, which is the original's fault."""

    mixture: Mixture
    coordinates: Coordinates
    as_original: bool = False

    def draw(self, seeds: Array) -> tuple[Array, Array]:
        points = self.mixture.draw(seeds, normal=self.as_original)
        free, log_jacobian = self.coordinates.values_and_log_jacobian(points)
        return free, self.mixture.log_density(points) - log_jacobian

    def log_density(self, free: Array) -> Array:
        points = self.coordinates.from_values(free)
        return self.mixture.log_density(points) - self.coordinates.values_and_log_jacobian(points)[1]
