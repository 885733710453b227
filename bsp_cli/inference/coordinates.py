"""Coordinates in which the estimated parameters are searched or sampled. Points are columns."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np

from bsp_cli.model.assessment import Parameter
from bsp_cli.model.sample import Array


class Coordinates(Protocol):
    def from_values(self, free: Array) -> Array: ...

    def to_values(self, points: Array) -> Array: ...

    def log_stretch(self, points: Array) -> Array:
        """The log Jacobian of `to_values`."""
        ...


def bounds_of(parameters: Sequence[Parameter]) -> tuple[Array, Array]:
    return np.array([[p.lower] for p in parameters], float), np.array([[p.upper] for p in parameters], float)


class Logs:
    """The log of each chosen parameter, and the others as they are."""

    def __init__(self, chosen: Sequence[bool]) -> None:
        self.chosen = np.array(chosen, bool)

    def from_values(self, free: Array) -> Array:
        points = np.array(free, float)
        with np.errstate(divide="ignore"):
            points[self.chosen] = np.log(points[self.chosen])
        return points

    def to_values(self, points: Array) -> Array:
        free = np.array(points, float)
        with np.errstate(over="ignore"):
            free[self.chosen] = np.exp(free[self.chosen])
        return free

    def log_stretch(self, points: Array) -> Array:
        return points[self.chosen].sum(axis=0)


class Unbounded:
    """ln((x - lower)/(upper - x)), or ln(x - lower) with no upper bound: every point is within the bounds."""

    def __init__(self, parameters: Sequence[Parameter]) -> None:
        self._lower, self._upper = bounds_of(parameters)
        self._closed = np.isfinite(self._upper)
        self._width = np.where(self._closed, self._upper - self._lower, 1.0)

    def from_values(self, free: Array) -> Array:
        room = np.where(self._closed, self._upper - free, 1.0)
        least = 1e-9 * np.maximum(free, 1e-9 * self._width)  # For values right on a bound.
        return np.log(np.maximum(free - self._lower, least) / np.maximum(room, least * self._closed))

    def to_values(self, points: Array) -> Array:
        odds = np.exp(np.minimum(points, 600))
        return np.minimum(self._lower + self._width * (odds / (1 + self._closed * odds)), self._upper)

    def log_stretch(self, points: Array) -> Array:
        softplus = np.maximum(points, 0) + np.log(1 + np.exp(-np.abs(points)))
        return (np.log(self._width) + points - 2 * self._closed * softplus).sum(axis=0)


def chosen_logs(parameters: Sequence[Parameter]) -> Logs:
    return Logs([parameter.log_scale for parameter in parameters])
