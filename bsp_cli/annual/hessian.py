"""The curvature of the log posterior at its mode."""

from dataclasses import dataclass

import numpy as np

from bsp_cli.annual.objective import Posterior
from bsp_cli.inference.coordinates import bounds_of, centre_of, chosen_logs, logs_where_possible
from bsp_cli.inference.newton import Function, differences, steps_for
from bsp_cli.model.assessment import Assessment
from bsp_cli.model.sample import Array

_SECOND_DIFFERENCE = 1e-3
_FLAT = 1e-10
# Enough that a narrow ridge's matrix is still positive definite when it is read back.
COVARIANCE_DIGITS = 15


@dataclass(frozen=True)
class Curvature:
    """In the coordinates that the parameters' flags choose. `hessian` is of the log posterior.

    Where `definite` is false, minus the Hessian has no proper inverse, and `covariance` is a stand-in.
    `gain` is how far a Newton step expects the objective to fall.
    """

    hessian: Array
    covariance: Array
    definite: bool
    gain: float

    @property
    def sd(self) -> Array:
        return np.sqrt(np.diag(self.covariance))

    @property
    def saved_covariance(self) -> Array:
        """As its file holds it, so that a fit in memory and one made stage by stage agree to the last digit."""
        lower = np.tril([[float(f"{value:.{COVARIANCE_DIGITS}g}") for value in row] for row in self.covariance])
        return lower + np.tril(lower, -1).T

    @property
    def correlation(self) -> Array:
        return self.covariance / np.outer(self.sd, self.sd)


def _derivatives(function: Function, point: Array) -> tuple[Array, Array]:
    """Richardson's extrapolation, along the posterior's own axes so that a narrow ridge loses nothing."""
    steps = steps_for(function, point, np.eye(len(point)), _SECOND_DIFFERENCE)
    rough = differences(function, point, steps)[1]
    if np.isfinite(rough).all():
        axes = steps @ np.linalg.eigh(rough)[1]
        steps = steps_for(function, point, axes / np.abs(axes).max(axis=0), _SECOND_DIFFERENCE)
    coarse, fine = differences(function, point, steps), differences(function, point, steps / 2)
    back = np.linalg.inv(steps)
    with np.errstate(invalid="ignore"):
        return back.T @ (8 * fine[0] - coarse[0]) / 3, back.T @ (16 * fine[1] - coarse[1]) / 3 @ back


def curvature_at(assessment: Assessment, mode: Array) -> Curvature:
    """The Hessian of the log posterior, and the covariance of Laplace's approximation (Tierney and Kadane 1986)."""
    parameters = assessment.estimated
    coordinates, smooth = chosen_logs(parameters), Posterior(assessment, bounded=False)
    lower, upper = (bound[:, 0] for bound in bounds_of(parameters))
    centre = centre_of(assessment, mode)
    sizes = np.where(mode > 0, mode, np.minimum(upper, 1e100) / 10)
    unit = np.where(coordinates.chosen | (lower < 0), logs_where_possible(parameters).units, sizes)

    def objective(points: Array) -> Array:
        return smooth.objective(coordinates.to_values(points * unit[:, None]))

    gradient, hessian = _derivatives(objective, centre / unit)
    smooth_here = bool(np.isfinite(hessian).all())
    gradient, hessian = (np.nan_to_num(d, posinf=0, neginf=0) for d in (gradient, (hessian + hessian.T) / 2))
    sizes, axes = np.linalg.eigh(hessian)
    definite = smooth_here and bool(sizes[0] > _FLAT * max(sizes[-1], 1e2))
    precision = hessian
    if not definite:
        # No wider than the bounds, nor than a few times the mode's own size.
        span = (coordinates.from_values(upper) - coordinates.from_values(lower)) / unit
        precision = (axes * np.abs(sizes)) @ axes.T + np.diag(12 / np.minimum(span, 4) ** 2)
    inside = (mode > lower) & (mode < upper)
    gain = gradient[inside] @ np.linalg.solve(precision[inside][:, inside], gradient[inside]) / 2
    units = np.outer(unit, unit)
    return Curvature(-hessian / units, np.linalg.inv(precision) * units, definite, float(gain))
