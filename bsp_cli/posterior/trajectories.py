"""The posterior of the stock's past, year by year."""

from typing import NamedTuple

import numpy as np

from bsp_cli.inference.marginals import QUANTILES, Marginal
from bsp_cli.inference.resample import stratified
from bsp_cli.inference.row_quantiles import row_quantiles
from bsp_cli.model.assessment import Assessment
from bsp_cli.model.history import PATHS, History
from bsp_cli.model.sample import Array, Sample
from bsp_cli.model.status_timing import StatusTiming
from bsp_cli.posterior.family import model_of
from bsp_cli.posterior.summary import Summary

SPREAD = ("q2.5", "q10", "median", "q90", "q97.5")
# More than the subsample has, or its noise would show as a kink before the last year.
_HISTORY_DRAWS, _HISTORY_CELLS = 50_000, 5_000_000


def spread_of(marginal: Marginal) -> list[float]:
    return [marginal.quantiles[key] for key in SPREAD]


class Band(NamedTuple):
    """Quantiles of a path. `spread` has a row for each of `places`, such as years, and a column by SPREAD."""

    places: Array
    spread: Array

    @staticmethod
    def of(places: Array | range | tuple[int, ...], draws: Array) -> "Band":
        return Band(np.array(places), row_quantiles(draws, tuple(QUANTILES[key] for key in SPREAD)))

    @property
    def median(self) -> Array:
        return self.spread[:, SPREAD.index("median")]

    def rows(self, *keys: str) -> list[list[str | float]]:
        return [[*keys, place, *row] for place, row in zip(self.places.tolist(), self.spread.tolist(), strict=True)]


def bands_of(history: History, marginals: dict[str, Marginal]) -> dict[str, Band]:
    """The quantiles of each path. Biomass is at the end of each year, from the year before the first.

    The last year comes from the `marginals`, so that no figure differs from the summary by resampling noise.
    """
    years, ends = history.years, range(history.years.start - 1, history.years.stop)
    bands = {name: Band.of(ends if name[0] == "B" else years, history.whole_path(name)) for name in PATHS}
    for name, band in bands.items():
        for row, when in ((-1, "cur"), (-2, "start")):
            if marginal := marginals.get(f"{name[0]}{when}{name[1:]}"):
                band.spread[row] = spread_of(marginal)
    return bands


def trajectories_of(assessment: Assessment, sample: Sample, summary: Summary) -> dict[str, Band]:
    count = min(_HISTORY_DRAWS, _HISTORY_CELLS // len(assessment.years))
    rows, model = stratified(sample.weights, np.full(count, 0.5)), model_of(assessment)
    # In parts, so that the residuals of them all are never in memory.
    parts = [model.history(sample.take(some)).of_stock for some in np.array_split(rows, 10)]
    return bands_of(History.joined(parts), summary.marginals)


def dated(bands: dict[str, Band], name: str, timing: StatusTiming) -> Band:
    """One of them over the model's own years, with any biomass at the time that status is dated."""
    return Band(bands["F"].places, timing.of_years(bands[name].spread)) if name[0] == "B" else bands[name]
