"""The posterior as the sampler sees it: a density over unbounded points, one in each column."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bsp_cli.inference.coordinates import Unbounded
from bsp_cli.model.parameters import Parameter
from bsp_cli.model.prior_draws import log_prior
from bsp_cli.model.sample import Array
from bsp_cli.model.truncated import Truncated
from bsp_cli.recruitment.curves import RecruitCurve
from bsp_cli.recruitment.model import CurveModel

_LOOSE = 0.3  # The width of a prior's middle two thirds, in the log of the slope.
_RIDGE_END = 30  # Beyond this much crowding Ricker's curve is nil, and alpha no longer follows beta.


class _Axis:
    """`Unbounded`, for a parameter that may be negative or have no minimum.

    With no bounds at all, one that has a `unit` goes in logs beyond that, as a vague prior reaches millions of them.
    """

    def __init__(self, parameter: Parameter, unit: float | None) -> None:
        self._unit, self._is_open = unit, parameter.lower == -math.inf and parameter.upper == math.inf
        mirrored = parameter.lower == -math.inf and not self._is_open
        self._sign = -1 if mirrored else 1
        lower, upper = (-parameter.upper, math.inf) if mirrored else (parameter.lower, parameter.upper)
        self._origin = 0.0 if self._is_open else lower
        self._inner = Unbounded([replace(parameter, lower=0.0, upper=upper - self._origin)])

    def point(self, value: Array) -> Array:
        if self._is_open:
            return np.arcsinh(value / self._unit) if self._unit else value
        return self._inner.from_values(self._sign * value[None] - self._origin)[0]

    def value_and_log_jacobian(self, point: Array) -> tuple[Array, Array | float]:
        if self._is_open:
            return (self._unit * np.sinh(point), np.log(self._unit * np.cosh(point))) if self._unit else (point, 0.0)
        value, log_jacobian = self._inner.values_and_log_jacobian(point[None])
        return self._sign * (value[0] + self._origin), log_jacobian


def _follows_beta(curve: RecruitCurve, alpha: Parameter) -> bool:
    """Whether alpha's prior leaves it free to move with beta, along the likelihood's ridge."""
    if not alpha.prior or tuple(curve.log_slope(np.array([alpha.lower, alpha.upper]))) != (-math.inf, math.inf):
        return False
    return bool(np.ptp(curve.log_slope(Truncated(alpha).quantile(np.array([1, 5]) / 6))) > _LOOSE)


class CurveSpace:
    """Where it can, the curve's height at the mean stock stands in for alpha, which straightens that ridge."""

    def __init__(self, model: CurveModel, parameters: Sequence[Parameter]) -> None:
        self.model, self.parameters, self._stock = model, parameters, model.pairs.stock.mean()
        units = None, 1 / self._stock, None
        self._axes = {row: _Axis(p, units[row]) for row, p in enumerate(parameters) if p.prior}
        self._straightened = _follows_beta(model.curve, parameters[0])

    @property
    def beta_row(self) -> int:
        """Among the points' rows, which leave out what is fixed."""
        return list(self._axes).index(1)

    def _ridge(self, beta: Array) -> Array:
        crowding = self.model.curve.crowding(beta * self._stock)
        return np.clip(crowding, -_RIDGE_END, _RIDGE_END) if self.model.curve is RecruitCurve.RICKER else crowding

    def points_of(self, values: Array) -> Array:
        points = np.array([axis.point(values[row]) for row, axis in self._axes.items()])
        if self._straightened:
            points[0] -= self._ridge(values[1])
        return points

    def values_and_log_jacobian(self, points: Array) -> tuple[Array, Array]:
        values = np.array([np.full(points.shape[1], p.value, float) for p in self.parameters])
        log_jacobian = np.zeros(points.shape[1])
        for point, (row, axis) in reversed(list(zip(points, self._axes.items(), strict=True))):  # Beta before alpha.
            if row == 0 and self._straightened:
                point = point + self._ridge(values[1])
            values[row], own = axis.value_and_log_jacobian(point)
            log_jacobian += own
        return values, log_jacobian

    def log_density(self, points: Array) -> Array:
        values, log_jacobian = self.values_and_log_jacobian(points)
        total = log_jacobian + log_prior(self.parameters, values) + self.model.log_likelihood(values)
        return np.where(np.isfinite(total), total, -np.inf)
