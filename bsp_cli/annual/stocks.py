"""Many possible stocks, run forward a year at a time."""

from collections.abc import Mapping

import numpy as np

from bsp_cli.annual.tables import model_table
from bsp_cli.kernels import layout
from bsp_cli.kernels.layout import WIDTH, Array
from bsp_cli.kernels.model.continuous import HIGHEST_RATE
from bsp_cli.kernels.model.objective import advance_blocks
from bsp_cli.model.assessment import Assessment
from bsp_cli.model.stocks import Year


class AnnualStocks:
    def __init__(self, assessment: Assessment, parameters: Mapping[str, Array], disturbed: bool = False) -> None:
        """Those that are `disturbed` take process deviations, even if their model has none."""
        self._model, self._continuous = model_table(assessment), assessment.continuous or None
        if disturbed:
            self._model["sigma_process"] = 0  # Any row will do.
        self._k = parameters["K"]
        self._blocks = np.zeros(-(-len(self._k) // WIDTH), layout.STOCKS)
        self._put("r", parameters["r"])
        self._put("n", parameters.get("n", self._model["fixed_n"]))

    def _put(self, field: str, values: Array | float) -> None:
        lanes = np.empty(len(self._blocks) * WIDTH)
        lanes[: len(self._k)] = values
        lanes[len(self._k) :] = lanes[:1]  # Spare lanes need values that can be worked with.
        self._blocks[field] = lanes.reshape(-1, WIDTH)

    def _get(self, field: str) -> Array:
        return self._blocks[field].flatten()[: len(self._k)]

    def without_overshoot(self, start: Array) -> Array:
        """A stock so far above K that its own curve would take it below K within the year is cut back to K."""
        return np.where((start > self._k) & (self.year(start, 0.0).end < self._k), self._k, start)

    def year(self, start: Array, demand: Array | float, by_rate: bool = False, deviation: Array | float = 0.0) -> Year:
        """Fish for a year with a quota, or at a rate. A quota on a collapsed stock counts as the highest rate."""
        demand = np.broadcast_to(demand, start.shape)
        self._put("start", start / self._k)
        self._put("demand", demand if by_rate else demand / self._k)
        if self._model["sigma_process"][0] != layout.ABSENT:
            self._put("deviation", deviation)
        advance_blocks[self._continuous](self._continuous, self._model, by_rate, self._blocks)
        rate = np.where(start > 0, self._get("rate"), demand if by_rate else HIGHEST_RATE * (demand > 0))
        return Year(self._get("end") * self._k, self._get("mean") * self._k, rate, self._get("taken") * self._k)
