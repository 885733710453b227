"""The edge at which the catches crash the stock, and coordinates that measure from it.

Without process error, a stock that was fished almost to nothing and then recovered needs a K within a hair of the
smallest that can give the catches. No mixture can follow so thin a ridge, but it is broad in the log of the gap.
"""

import math

import numpy as np

from bsp_cli.annual.objective import Posterior
from bsp_cli.inference.coordinates import Unbounded
from bsp_cli.model.assessment import Assessment
from bsp_cli.model.sample import Array, Sample

FINEST_LOG_GAP = -32.0  # About 1e-14, where rounding starts to decide whether a stock survives.
_OPEN_END = 12.0  # In logs from a usual value: how far the bisection looks where there is no bound.


def edge_row(assessment: Assessment) -> int | None:
    """Among the estimated parameters, that of the first of K, r and alpha: more of any of them saves a stock."""
    names = assessment.estimated_names
    return next((names.index(name) for name in ("K", "r", "alpha") if name in names), None)


class CrashEdge:
    def __init__(self, posterior: Posterior, row: int) -> None:
        model = posterior.assessment
        parameter, self._posterior = model.estimated[row], posterior
        self._row = model.names.index(parameter.name)
        usual = (max(model.catches) or 1.0) if parameter.name == "K" else 1.0
        usual = min(max(usual, parameter.lower), parameter.upper)
        self._low = math.log(max(parameter.lower, usual * math.exp(-_OPEN_END)))
        self._span = math.log(min(parameter.upper, usual * math.exp(_OPEN_END))) - self._low

    def least(self, values: Array, log_precision: Array | float) -> Array:
        """By bisection, a value of the parameter just short of the least that survives, for each column."""
        halvings = np.ceil((math.log(self._span) - np.broadcast_to(log_precision, values.shape[1])) / math.log(2))
        halvings = np.fmax(halvings, 0).astype(np.int64)
        order = np.argsort(-halvings, kind="stable")
        low, least = np.full(len(order), self._low), np.empty(len(order))
        self._posterior.bisect(values.take(order, axis=1), self._row, self._span, halvings[order], low)
        least[order] = np.exp(low)
        return least


class GapCoordinates:
    """`Unbounded` coordinates, with one measured from the crash edge: by the log of the gap, where that is small.

    Below `floor`, which is also how finely the edge is found, it turns back and runs on past the edge. So every
    value keeps a point, even where a high r lets some smaller K survive after all.
    """

    def __init__(self, posterior: Posterior, row: int, floor: float = FINEST_LOG_GAP) -> None:
        self.row, self._posterior, self._floor = row, posterior, floor
        self._edge, parameters = CrashEdge(posterior, row), posterior.assessment.estimated
        self._plain, self._own = Unbounded(parameters), Unbounded(parameters[row : row + 1])

    def edge(self, values: Array, log_precision: Array | float) -> Array:
        return self._own.from_values(self._edge.least(values, log_precision)[None])[0]

    def from_values(self, free: Array, values: Array | None = None) -> Array:
        """The edge depends on any latent `values` too."""
        points = self._plain.from_values(free)
        gap = points[self.row] - self.edge(self._posterior.values(free) if values is None else values, self._floor)
        size = np.maximum(np.abs(gap), 1e-300)
        half = -np.expm1(-size) / 2
        # The root of a quadratic in the exponential of the coordinate.
        above = size + np.log(half + np.sqrt(half**2 + np.exp(2 * self._floor - size)))
        points[self.row] = np.where(gap >= 0, above, 2 * self._floor - above)
        return points

    def beyond(self, edge: Array, points: Array) -> tuple[Array, Array]:
        """The values and the log Jacobian, given each point's edge."""
        plain = points.copy()
        plain[self.row] = edge + np.logaddexp(0, points[self.row]) - np.logaddexp(0, self._mirrored(points))
        free, log_jacobian = self._plain.values_and_log_jacobian(plain)
        slopes = -np.logaddexp(0, -points[self.row]), -np.logaddexp(0, -self._mirrored(points))
        return free, log_jacobian + np.logaddexp(*slopes)

    def _mirrored(self, points: Array) -> Array:
        return 2 * self._floor - points[self.row]

    def values_and_log_jacobian(self, points: Array) -> tuple[Array, Array]:
        values = self._posterior.values(self._plain.to_values(points))
        return self.beyond(self.edge(values, self._floor), points)


def share_within_gap(assessment: Assessment, sample: Sample, gap: float) -> float:
    """Of a posterior, the share whose stock would crash if its K, or what stands in for K, were less by `gap`."""
    if (row := edge_row(assessment)) is None or not len(sample):
        return 0.0
    values = sample.matrix(assessment.value_names)
    values[assessment.names.index(assessment.estimated[row].name)] /= 1 + gap
    return float(sample.weights[~Posterior(assessment).survives(values)].sum())
