"""The forward step of any model, which projections and closed loops take a year at a time."""

from typing import NamedTuple, Protocol

from bsp_cli.model.sample import Array


class Year(NamedTuple):
    """What a year of fishing did: the last and the mean biomass, F, and the catch that was taken."""

    end: Array
    mean: Array
    rate: Array
    catch: Array


class Stocks(Protocol):
    """Many possible stocks, each with its own parameters."""

    def year(self, start: Array, demand: Array | float, by_rate: bool = False, deviation: Array | float = 0.0) -> Year:
        """Fish for a year with a quota, or at a rate."""

    def without_overshoot(self, start: Array) -> Array:
        """The biomass, cut back to K where the model's own step would crash it from above."""
