"""McAllister and Kirkwood's (1998) grid, with its ranges and its fineness chosen from a pilot sample."""

from dataclasses import dataclass, replace

import numpy as np

from bsp_cli.annual.crash import GapCoordinates
from bsp_cli.inference.coordinates import Coordinates, Logs, bounds_of
from bsp_cli.inference.weights import FEWEST_EFFECTIVE
from bsp_cli.model.assessment import Assessment
from bsp_cli.model.sample import Array, Sample

MOST_PARAMETERS = 4
MOST_CELLS = 30_000_000
_FEWEST_STEPS = {1: 40, 2: 40, 3: 40, 4: 24}  # Walters and Ludwig advise 40 even ones.
_TAIL, _MARGIN, _EDGE = 1e-6, 0.1, 0.025
_CORE = 1.5  # Cells are twice as wide this many sds from the mean as at it.
_IRRATIONALS = np.sqrt([2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37, 41, 43, 47, 53]).reshape(4, 4)


def _ridge_terms(points: Array, low: Array, high: Array) -> Array:
    others = (2 * (points - low) / (high - low) - 1)[1:]
    return np.vstack([np.ones(points.shape[1]), others, others * others, others * others * others])


@dataclass(frozen=True)
class Grid:
    """Cells from `low` to `high`, finest within `scale` of `centre`. A cell's number, from 1, serves as its seed.

    The first parameter is measured from `ridge`, a curve through the others, so that cells are not wasted
    either side of a narrow posterior. Rows of cells are staggered. Otherwise each parameter would take only
    `steps` values, and its quantiles and histogram would show the steps.
    """

    coordinates: Coordinates
    low: Array
    high: Array
    centre: Array
    scale: Array
    ridge: Array
    open_ends: Array  # Whether each end stops short of its parameter's bound.
    steps: int = 0

    @property
    def cells(self) -> int:
        return self.steps ** len(self.low)

    @property
    def _angles(self) -> Array:
        return np.arctan((np.array([self.low, self.high]) - self.centre) / self.scale)

    def _points(self, seeds: Array) -> Array:
        size, (first, last) = len(self.low), self._angles
        places = np.array(np.unravel_index(seeds.astype(np.int64) - 1, (self.steps,) * size))
        shifts = (_IRRATIONALS * (1 - np.eye(MOST_PARAMETERS)))[:size, :size]
        within = (0.5 + np.einsum("ij,jk", shifts, places)) % 1
        return self.centre + self.scale * np.tan(first + (last - first) * (places + within) / self.steps)

    def _sheared(self, points: Array, sign: int) -> Array:
        along = np.einsum("i,ij", self.ridge, _ridge_terms(points, self.low, self.high))
        return np.vstack([points[0] + sign * along, points[1:]])

    def draw(self, seeds: Array) -> tuple[Array, Array]:
        points = self._points(seeds)
        free, log_jacobian = self.coordinates.values_and_log_jacobian(self._sheared(points, 1))
        return free, self._log_density(points) - log_jacobian

    def log_density(self, free: Array) -> Array:
        """Minus infinity off the grid."""
        sheared = self.coordinates.from_values(free)
        points, log_jacobian = self._sheared(sheared, -1), self.coordinates.values_and_log_jacobian(sheared)[1]
        inside = ((self.low <= points) & (points <= self.high)).all(axis=0)
        return np.where(inside, self._log_density(points) - log_jacobian, -np.inf)

    def _log_density(self, points: Array) -> Array:
        first, last = self._angles
        return -np.log(((last - first) * self.scale * (1 + ((points - self.centre) / self.scale) ** 2)).prod(axis=0))

    def on_open_edge(self, seeds: Array) -> Array:
        across = (self._points(seeds) - self.low) / (self.high - self.low)
        return (((across < _EDGE) & self.open_ends[0]) | ((across > 1 - _EDGE) & self.open_ends[1])).any(axis=0)


def _span(points: Array, weights: Array) -> tuple[Array, Array]:
    low, high = np.quantile(points, (_TAIL, 1 - _TAIL), axis=1, weights=weights, method="inverted_cdf", keepdims=True)
    return low - _MARGIN * (high - low), high + _MARGIN * (high - low)


def _moments(points: Array, weights: Array) -> tuple[Array, Array]:
    mean = np.sum(points * weights, axis=1, keepdims=True)
    return mean, np.sqrt(np.sum((points - mean) ** 2 * weights, axis=1, keepdims=True))


def _coordinates(
    assessment: Assessment, free: Array, weights: Array, pilots: Coordinates
) -> tuple[Coordinates, Array, Array]:
    """Also returns the bounds in them. They are logs, unless the posterior reaches towards zero or the crash edge."""
    if isinstance(pilots, GapCoordinates):
        return pilots, np.full((len(free), 1), -np.inf), np.full((len(free), 1), np.inf)
    lower, upper = bounds_of(assessment.estimated)
    heaped = np.quantile(free, 0.01, axis=1, weights=weights, method="inverted_cdf") < 0.05 * np.sum(free * weights, 1)
    logs = Logs(list((lower[:, 0] > 0) | ((lower[:, 0] == 0) & ~heaped)))
    return logs, logs.from_values(lower), logs.from_values(upper)


def grid_for(assessment: Assessment, pilot: Sample, tried: int, pilots: Coordinates, steps: int | None = None) -> Grid:
    """`pilots` are the coordinates in which the pilot sample was drawn."""
    free, weights = pilot.matrix(assessment.estimated_names), pilot.weights
    coordinates, lower, upper = _coordinates(assessment, free, weights, pilots)
    points = coordinates.from_values(free)
    low, high = _span(points, weights)
    open_ends, low, high = np.array([low > lower, high < upper]), np.maximum(low, lower), np.minimum(high, upper)
    terms, root = _ridge_terms(points, low, high), np.sqrt(weights)
    ridge = np.linalg.lstsq((terms * root).T, points[0] * root)[0]
    across = (points[0] - ridge @ terms)[None]
    if _moments(across, weights)[1] < _moments(points[:1], weights)[1] / 2:
        points[:1], (low[:1], high[:1]), open_ends[:, 0] = across, _span(across, weights), True
    else:
        ridge[:] = 0
    centre, sd = _moments(points, weights)
    grid = Grid(coordinates, low, high, centre, _CORE * sd, ridge, open_ends)
    if not steps:
        # A grid's effective size is its cells over the posterior mean of posterior density over cell density.
        log_total = np.logaddexp.reduce(pilot.log_weight) - np.log(tried)
        ratios = np.exp(-pilot.objective - log_total - grid.log_density(free))
        waste = np.sum(weights * np.where(ratios < np.inf, ratios, 0))
        cells = min(3 * FEWEST_EFFECTIVE * waste, MOST_CELLS)
        steps = max(int(cells ** (1 / len(free))), _FEWEST_STEPS[len(free)])
    return replace(grid, steps=steps)
