"""Coordinates in which the estimated parameters are searched or sampled. Points are columns."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np

from bsp_cli.kernels.layout import AXIS
from bsp_cli.kernels.sampler.axes import values_of
from bsp_cli.model.assessment import Assessment
from bsp_cli.model.parameters import Parameter
from bsp_cli.model.sample import Array

_WALL, _WALLS_IN_SPAN = 0.05, 8


class Coordinates(Protocol):
    def from_values(self, free: Array) -> Array: ...

    def values_and_log_jacobian(self, points: Array) -> tuple[Array, Array]:
        """The values, and the log Jacobian."""
        ...


def bounds_of(parameters: Sequence[Parameter]) -> tuple[Array, Array]:
    return np.array([[p.lower] for p in parameters], float), np.array([[p.upper] for p in parameters], float)


class Logs:
    """The log of each chosen parameter, and the others in their `units`, or as they are."""

    def __init__(self, chosen: Sequence[bool], units: Sequence[float] | None = None) -> None:
        self.chosen, self.units = np.array(chosen, bool), np.array(units or [1.0] * len(chosen))

    def from_values(self, free: Array) -> Array:
        points = (free.T / self.units).T
        with np.errstate(divide="ignore"):
            points[self.chosen] = np.log(points[self.chosen])
        return points

    def to_values(self, points: Array) -> Array:
        free = (points.T * self.units).T
        with np.errstate(over="ignore"):
            if self.chosen.all():
                return np.exp(free, out=free)
            free[self.chosen] = np.exp(free[self.chosen])
        return free

    def values_and_log_jacobian(self, points: Array) -> tuple[Array, Array]:
        return self.to_values(points), points[self.chosen].sum(axis=0) + np.log(self.units).sum()


def logs_where_possible(parameters: Sequence[Parameter]) -> Logs:
    return Logs([not p.may_be_negative for p in parameters], [p.unit if p.may_be_negative else 1.0 for p in parameters])


class Unbounded:
    """Logs where possible, stretched out near each bound so that every point is within the bounds.

    Ridges such as K against q are straight in logs, and log odds would bend them.
    """

    def __init__(self, parameters: Sequence[Parameter]) -> None:
        lower, upper = bounds_of(parameters)
        self._logs = logs_where_possible(parameters)
        self._low, self._high = self._logs.from_values(lower), self._logs.from_values(upper)
        span = self._high - self._low
        self._wall = np.minimum(_WALL, span / _WALLS_IN_SPAN)
        units, self._in_logs = self._logs.units[:, None], self._logs.chosen[:, None]
        log_slope = np.log(-np.expm1(-span / self._wall) * units)
        columns = lower, upper, self._low, self._high, self._wall, log_slope, np.where(self._in_logs, 0.0, units)
        self.axes = np.array([(k, *row) for k, row in enumerate(np.hstack(columns))], AXIS)

    def from_values(self, free: Array) -> Array:
        finite = np.clip(free, np.where(self._in_logs, 1e-300, -1e300), 1e300)
        logs = np.clip(self._logs.from_values(finite), self._low, self._high)
        rooms = np.maximum([logs - self._low, self._high - logs] / self._wall, 1e-6)  # For values right on a bound.
        below, above = np.log(-np.expm1(-rooms))
        return logs + self._wall * (below - above)

    def values_and_log_jacobian(self, points: Array) -> tuple[Array, Array]:
        free, log_jacobian = np.empty(points.shape), np.empty(points.shape[1])
        values_of(self.axes, np.ascontiguousarray(points, float), free, log_jacobian)
        return free, log_jacobian

    def to_values(self, points: Array) -> Array:
        return self.values_and_log_jacobian(points)[0]


def chosen_logs(parameters: Sequence[Parameter]) -> Logs:
    return Logs([parameter.log_scale and not parameter.may_be_negative for parameter in parameters])


def centre_of(assessment: Assessment, mode: Array) -> Array:
    """The mode in the chosen coordinates. A mode at zero has no log, so a small value stands in."""
    parameters = assessment.estimated
    small = [p.log_scale * min(p.upper, 1e3) / 1e3 for p in parameters]
    return chosen_logs(parameters).from_values(np.where((mode > 0) | (bounds_of(parameters)[0][:, 0] < 0), mode, small))
