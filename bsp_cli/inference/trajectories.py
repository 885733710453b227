"""The posterior of the stock's past, year by year."""

from typing import NamedTuple

import numpy as np

from bsp_cli.inference.marginals import QUANTILES, Marginal, row_quantiles
from bsp_cli.inference.resample import stratified
from bsp_cli.inference.summary import Summary
from bsp_cli.model.assessment import Assessment
from bsp_cli.model.posterior import history_of
from bsp_cli.model.sample import Array, Sample

SPREAD = ("q2.5", "q10", "median", "q90", "q97.5")
# More than the subsample has, or its noise would show as a kink before the last year.
_HISTORY_DRAWS, _HISTORY_CELLS = 50_000, 5_000_000


def spread_of(marginal: Marginal) -> list[float]:
    return [marginal.quantiles[key] for key in SPREAD]


class Band(NamedTuple):
    """`spread` has a row for each of `places`, which are mostly years, and a column for each of SPREAD."""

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


def trajectories_of(assessment: Assessment, sample: Sample, summary: Summary) -> dict[str, Band]:
    """Biomass is at the end of each year, from the year before the first.

    The last year comes from the whole sample, so that no figure differs from the summary by resampling noise.
    """
    years = assessment.years
    count = min(_HISTORY_DRAWS, _HISTORY_CELLS // len(years))
    rows, parts = stratified(sample.weights, np.full(count, 0.5)), []
    for some in np.array_split(rows, 10):  # So that the residuals of them all are never in memory.
        history = history_of(assessment, sample.take(some))
        parts.append((history.biomass, history.rate))
    biomass, rate = (np.hstack(part) for part in zip(*parts, strict=True))
    columns, ends = sample.take(rows).columns, range(years.start - 1, years.stop)
    bands = {
        "B": Band.of(ends, biomass),
        "B/K": Band.of(ends, biomass / columns["K"]),
        "B/Bmsy": Band.of(ends, biomass / columns["Bmsy"]),
        "F": Band.of(years, rate),
        "F/Fmsy": Band.of(years, rate / columns["Fmsy"]),
    }
    for name, band in bands.items():
        band.spread[-1] = spread_of(summary.marginals[f"{name[0]}cur{name[1:]}"])
    return bands
