"""McAllister and Kirkwood's (1998) grid, with its ranges and its fineness chosen from a pilot sample."""

import math
from dataclasses import dataclass

import numpy as np

from bsp_cli.inference.coordinates import Logs, bounds_of
from bsp_cli.inference.weights import FEWEST_EFFECTIVE
from bsp_cli.model.assessment import Assessment
from bsp_cli.model.sample import Array, Sample

MOST_PARAMETERS = 4
MOST_CELLS = 30_000_000
LARGEST_EDGE_SHARE = 1e-4
_FEWEST_STEPS = 40  # Walters and Ludwig's advice.
_TAIL, _MARGIN = 1e-6, 0.1
_IRRATIONALS = np.sqrt([2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37, 41, 43, 47, 53]).reshape(4, 4)


def _ridge_terms(points: Array, low: Array, high: Array) -> Array:
    others = (2 * (points - low) / (high - low) - 1)[1:]
    return np.vstack([np.ones(points.shape[1]), others, others * others, others * others * others])


@dataclass(frozen=True)
class Grid:
    """Equal cells from `low` to `high` in its coordinates. A cell's number, from 1, serves as its seed.

    The first parameter is measured from `ridge`, a curve through the others, so that cells are not wasted
    either side of a narrow posterior. Rows of cells are staggered. Otherwise each parameter would take only `steps` values, and its quantiles
    and histogram would show the steps.
    """

    coordinates: Logs
    low: Array
    high: Array
    ridge: Array
    steps: int
    open_ends: Array  # Whether each end stops short of its parameter's bound.

    @property
    def cells(self) -> int:
        return self.steps ** len(self.low)

    def _places(self, seeds: Array) -> Array:
        return np.array(np.unravel_index(seeds.astype(np.int64) - 1, (self.steps,) * len(self.low)))

    def draw(self, seeds: Array) -> tuple[Array, Array]:
        places, size = self._places(seeds), len(self.low)
        shifts = (_IRRATIONALS * (1 - np.eye(MOST_PARAMETERS)))[:size, :size]
        within = (0.5 + np.einsum("ij,jk", shifts, places)) % 1
        points = self.low + (self.high - self.low) * (places + within) / self.steps
        points[0] += np.einsum("i,ij", self.ridge, _ridge_terms(points, self.low, self.high))
        free = self.coordinates.to_values(points)
        return free, self.log_density(free)

    def log_density(self, free: Array) -> Array:
        return -np.log(self.high - self.low).sum() - self.coordinates.log_stretch(self.coordinates.from_values(free))

    def on_open_edge(self, seeds: Array) -> Array:
        places = self._places(seeds)
        return (((places == 0) & self.open_ends[0]) | ((places == self.steps - 1) & self.open_ends[1])).any(axis=0)


def _span(points: Array, weights: Array) -> tuple[Array, Array]:
    low, high = np.quantile(points, (_TAIL, 1 - _TAIL), axis=1, weights=weights, method="inverted_cdf", keepdims=True)
    return low - _MARGIN * (high - low), high + _MARGIN * (high - low)


def grid_for(assessment: Assessment, pilot: Sample, steps: int | None = None) -> Grid:
    parameters, weights = assessment.estimated, pilot.weights
    free, bounds = pilot.matrix([parameter.name for parameter in parameters]), bounds_of(parameters)
    # In logs, unless the posterior reaches down towards zero.
    heaped = np.quantile(free, 0.01, axis=1, weights=weights, method="inverted_cdf") < 0.05 * np.sum(free * weights, 1)
    coordinates = Logs(list((bounds[0][:, 0] > 0) | ~heaped))
    points, (lower, upper) = coordinates.from_values(free), map(coordinates.from_values, bounds)
    low, high = _span(points, weights)
    open_ends, low, high = (
        np.array([low > lower, high < upper]),
        np.maximum(low, lower),
        np.minimum(high, upper),
    )
    terms, root = _ridge_terms(points, low, high), np.sqrt(weights)
    ridge = np.linalg.lstsq((terms * root).T, points[0] * root)[0]
    below, above = _span((points[0] - ridge @ terms)[None], weights)
    if above - below < (high[0] - low[0]) / 2:
        low[0], high[0], open_ends[:, 0] = below[0], above[0], True
    else:
        ridge[:] = 0
    if not steps:
        # The effective size of an even grid is its cells over (volume times the mean posterior density).
        log_total = np.logaddexp.reduce(pilot.log_weight) - math.log(pilot.seeds.max())
        density = np.sum(weights * np.exp(coordinates.log_stretch(points) - pilot.objective - log_total))
        cells = min(3 * FEWEST_EFFECTIVE * np.prod(high - low) * density, MOST_CELLS)
        steps = max(int(cells ** (1 / len(parameters))), _FEWEST_STEPS)
    return Grid(coordinates, low, high, ridge, steps, open_ends)
