"""A small trajectory that a page draws itself, since hundreds of figures would take minutes."""

import math
from typing import NamedTuple

import numpy as np

from bsp_cli.model.sample import Array
from bsp_cli.posterior.trajectories import Band

_WIDTH, _HEIGHT = 240, 70  # The page's template leaves room around these for the labels.
_FARTHEST = 5  # As a ratio. A band may run off the top.


class Sparkline(NamedTuple):
    """A ratio's median and 95% band, as the points of SVG shapes. `one` is the place of 1 on an axis up to `top`."""

    name: str
    first_year: int
    last_year: int
    top: int
    one: float
    band: str
    median: str

    @staticmethod
    def of(name: str, band: Band) -> "Sparkline":
        top = math.ceil(max(2, band.median.max(), min(band.spread.max(), _FARTHEST)))
        across = np.linspace(0, _WIDTH, len(band.places))
        low, median, high = (_HEIGHT * (1 - np.minimum(band.spread[:, place] / top, 1)) for place in (0, 2, -1))

        def points(xs: Array, ys: Array) -> str:
            return " ".join(f"{x:.0f},{y:.1f}" for x, y in zip(xs, ys, strict=True))

        shape = points(np.append(across, across[::-1]), np.append(low, high[::-1]))
        return Sparkline(
            name, *band.places[[0, -1]].tolist(), top, _HEIGHT * (1 - 1 / top), shape, points(across, median)
        )  # type: ignore[call-arg]
