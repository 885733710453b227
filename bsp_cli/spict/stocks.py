"""Many possible stocks, run forward a year at a time by the model's own steps, at their last productivity."""

from collections.abc import Mapping

import numpy as np

from bsp_cli.kernels.spict.states import growth_of, log_biomass_after
from bsp_cli.model.sample import Array
from bsp_cli.model.stocks import Year

HIGHEST_RATE = 5.0  # A catch that needs more is not taken whole.
_LEAST_SHARE = 1e-12  # Of K.
_MOST_TRIALS, _NEAR_ENOUGH = 30, 1e-7


def production(columns: Mapping[str, Array], biomass: Array) -> Array:
    """As a yearly rate."""
    share = np.maximum(biomass / columns["K"], _LEAST_SHARE)
    return growth_of(columns["n"], columns["last_m"]) * share * (1 - share ** (columns["n"] - 1))


class SpictStocks:
    """F has the `seasons` of each step, as factors whose mean is 1. A year's deviation is spread evenly over it."""

    def __init__(self, columns: Mapping[str, Array], seasons: Array) -> None:
        self._capacity, self._n, self._sigma, self._seasons = (
            columns["K"],
            columns["n"],
            columns["sigma_process"],
            seasons,
        )
        self._growth = growth_of(self._n, columns["last_m"] / self._capacity)

    def without_overshoot(self, start: Array) -> Array:
        return start

    def _at_rate(self, start: Array, rate: Array, deviation: Array, some: Array | slice) -> Year:
        """Of `some` of the stocks."""
        capacity, n, growth, span = self._capacity[some], self._n[some], self._growth[some], 1 / len(self._seasons)
        share, catch, total = np.maximum(start / capacity, _LEAST_SHARE), 0.0, 0.0
        log_share, sigma, nudge = np.log(share), self._sigma[some], span * deviation
        for factors in self._seasons:
            now = rate * factors[some]
            catch, total = catch + now * share, total + share
            after = log_biomass_after(log_share, growth, np.exp((n - 1) * log_share), now, sigma, span)
            # A steep curve's step would leap past K. It stops there, as the curve itself would.
            log_share = (
                np.clip(after, np.minimum(log_share, 0) - span * (now + sigma**2), np.maximum(log_share, 0)) + nudge
            )
            share = np.exp(log_share)
        return Year(share * capacity, span * total * capacity, rate, span * catch * capacity)

    def year(self, start: Array, demand: Array | float, by_rate: bool = False, deviation: Array | float = 0.0) -> Year:
        """A quota's F is found by the secant method in logs, from below."""
        demand, deviation = (np.broadcast_to(np.asarray(one, float), start.shape) for one in (demand, deviation))
        rate = demand.copy() if by_rate else np.minimum(demand / np.maximum(start, 1e-300), HIGHEST_RATE)
        found, slope = self._at_rate(start, rate, deviation, slice(None)), np.ones(len(start))
        for _ in range(0 if by_rate else _MOST_TRIALS):
            is_open = (np.abs(found.catch - demand) > _NEAR_ENOUGH * demand) & (
                (rate < HIGHEST_RATE) | (found.catch > demand)
            )
            if not len(some := np.flatnonzero(is_open)):
                break
            better = np.minimum(rate[some] * (demand[some] / found.catch[some]) ** (1 / slope[some]), HIGHEST_RATE)
            trial = self._at_rate(start[some], better, deviation[some], some)
            with np.errstate(all="ignore"):
                slope[some] = np.fmax(np.log(trial.catch / found.catch[some]) / np.log(better / rate[some]), 0.05)
            for whole, part in zip(found, trial, strict=True):
                whole[some] = part
        return found
