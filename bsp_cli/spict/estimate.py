"""The parameters that minimise the objective, and their covariance."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np
import scipy

from bsp_cli.model.sample import Array
from bsp_cli.spict.likelihood import Likelihood

_STEP, _LONG_STEP = 1e-4, 5e-3  # For slopes, and for curvatures.
_ROUGH = 1e-5  # A tolerance for paths, whose error central differences cancel.
_IMPOSSIBLE, _STEEP = 1e10, 1.0
_LONG_RIDGE = 30  # A parameter's variance, over what it would be if the others were known.
_ROUNDS, _MOST_ITERATIONS = 4, 300
_NEAR_ENOUGH = 1e-7  # What one more of Newton's steps would take off the objective.


class Estimate(NamedTuple):
    """A point on the parameters' own scales, with the mode of its paths. `covariance` is NaN unless it is a minimum."""

    point: Array
    objective: float
    path: Array
    gradient: Array
    covariance: Array

    @property
    def is_minimum(self) -> bool:
        return bool(np.isfinite(self.covariance).all())

    @property
    def is_level(self) -> bool:
        """Whether the search came to rest. The objective falls without limit where the paths' mode splits in two."""
        return bool(np.abs(self.gradient).max() < _STEEP)

    @property
    def converged(self) -> bool:
        return bool(self.gradient @ self.covariance @ self.gradient / 2 < 100 * _NEAR_ENOUGH)


def either_side(point: Array, step: float = _STEP) -> Array:
    """The point, then a step up in each coordinate, then a step down in each."""
    moves = step * np.eye(len(point))
    return point[:, None] + np.hstack([np.zeros((len(point), 1)), moves, -moves])


def slopes(values: Array, step: float = _STEP) -> Array:
    """From values whose last axis runs over the points of `either_side`."""
    up, down = np.split(values[..., 1:], 2, axis=-1)
    return np.asarray((up - down) / (2 * step))


def _curvature(likelihood: Likelihood, point: Array, path: Array, step: float) -> Array:
    """By central differences."""
    size, axes = len(point), likelihood.integrals(either_side(point, step), path)
    (rows, columns), centre = np.triu_indices(size, 1), axes.objective[0]
    bends = np.diag(axes.objective[1:].reshape(2, size).sum(axis=0) - 2 * centre)
    if size > 1:
        moves = step * (np.eye(size)[:, rows] + np.eye(size)[:, columns])
        shifts = np.einsum("slp,pk->ksl", slopes(np.moveaxis(axes.paths, 0, -1), step), moves)
        both = sum(likelihood.integrals(point[:, None] + way * moves, path + way * shifts).objective for way in (1, -1))
        own = np.diag(bends)[rows] + np.diag(bends)[columns]
        bends[rows, columns] = bends[columns, rows] = (both - 2 * centre - own) / 2
    return np.asarray(bends / step**2)


def _inverse(hessian: Array) -> Array:
    """NaN unless it is of a minimum."""
    is_minimum = np.isfinite(hessian).all() and np.linalg.eigvalsh(hessian).min() > 0
    return np.linalg.inv(hessian) if is_minimum else np.full_like(hessian, np.nan)


@np.errstate(all="ignore")
def estimate_at(likelihood: Likelihood, point: Array, start: Array) -> Estimate:
    """A long ridge has so little curvature that one step's error can swamp it. Then two are combined (Richardson)."""
    (objective,), (path,), _ = likelihood.integrals(point[:, None], start)
    covariance = _inverse(near := _curvature(likelihood, point, path, _LONG_STEP))
    if not np.max(np.diag(covariance) * np.diag(near)) < _LONG_RIDGE:
        covariance = _inverse((4 * near - _curvature(likelihood, point, path, 2 * _LONG_STEP)) / 3)
    gradient = slopes(likelihood.integrals(either_side(point), path).objective)
    return Estimate(point, float(objective), path, gradient, covariance)


class _Descent:
    """BFGS. Each search for a path starts from that of the best point so far."""

    def __init__(self, likelihood: Likelihood, point: Array, path: Array | None) -> None:
        self._likelihood, self.point, self.lowest = likelihood, point, np.inf
        self.path = likelihood.rough_path(point) if path is None else path

    @np.errstate(invalid="ignore")
    def _value_and_slopes(self, point: Array) -> tuple[float, Array]:
        likelihood = self._likelihood
        (value,), (path,), _ = likelihood.integrals(point[:, None], self.path)
        if value == np.inf:
            (value,), (path,), _ = likelihood.integrals(point[:, None], likelihood.rough_path(point))
        gradient = slopes(likelihood.integrals(either_side(point), path, _ROUGH).objective) if value < np.inf else point
        if not np.isfinite([value, *gradient]).all():
            return _IMPOSSIBLE, np.zeros(len(point))
        if value < self.lowest:
            self.point, self.lowest, self.path = point.copy(), value, path
        return value, gradient

    def run(self, covariance: Array | None) -> None:
        options = {"gtol": 1e-4, "maxiter": _MOST_ITERATIONS, "hess_inv0": covariance}
        scipy.optimize.minimize(self._value_and_slopes, self.point, jac=True, method="BFGS", options=options)


def minimum_from(likelihood: Likelihood, point: Array, near: Estimate | None = None, rounds: int = _ROUNDS) -> Estimate:
    """The local minimum below a start. A fit that is `near` lends its path and its curvature."""
    descent, found = _Descent(likelihood, point, near.path if near else None), near
    for _ in range(rounds):
        before = descent.lowest
        descent.run((found.covariance + found.covariance.T) / 2 if found and found.is_minimum else None)
        found = estimate_at(likelihood, descent.point, descent.path)
        if (
            not descent.lowest < before - _NEAR_ENOUGH
            or found.gradient @ found.covariance @ found.gradient < _NEAR_ENOUGH
        ):
            break
    assert found
    return found


def by_way_of_coarse_grid(likelihood: Likelihood, point: Array, rounds: int = _ROUNDS) -> Estimate:
    """As `minimum_from`, with most of the way on fewer steps."""
    if (model := likelihood.model).coarse is model:
        return minimum_from(likelihood, point, rounds=rounds)
    near = minimum_from(Likelihood(model.coarse), point, rounds=1)
    return minimum_from(likelihood, near.point, near._replace(path=likelihood.rough_path(near.point)), rounds)


@contextmanager
def quiet_searches() -> Iterator[None]:
    """Around threads that search. SciPy hides these warnings itself, but not safely between threads."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The line search algorithm|Rounding errors prevent")
        yield
