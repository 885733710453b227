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


def ratio_paths(biomass: Array, rate: Array, draws: Sample) -> dict[str, Array]:
    k, b_msy, f_msy = draws.matrix(["K", "Bmsy", "Fmsy"])
    return {"B": biomass, "B/K": biomass / k, "B/Bmsy": biomass / b_msy, "F": rate, "F/Fmsy": rate / f_msy}


def bands_of(
    years: range, biomass: Array, rate: Array, draws: Sample, marginals: dict[str, Marginal]
) -> dict[str, Band]:
    """Biomass is at the end of each year, from the year before the first.

    The last year comes from the `marginals`, so that no figure differs from the summary by resampling noise.
    """
    ends, paths = range(years.start - 1, years.stop), ratio_paths(biomass, rate, draws)
    bands = {name: Band.of(ends if name[0] == "B" else years, path) for name, path in paths.items()}
    for name, band in bands.items():
        for row, when in ((-1, "cur"), (-2, "start")):
            if marginal := marginals.get(f"{name[0]}{when}{name[1:]}"):
                band.spread[row] = spread_of(marginal)
    return bands


def trajectories_of(assessment: Assessment, sample: Sample, summary: Summary) -> dict[str, Band]:
    count = min(_HISTORY_DRAWS, _HISTORY_CELLS // len(assessment.years))
    rows, parts = stratified(sample.weights, np.full(count, 0.5)), []
    for some in np.array_split(rows, 10):  # So that the residuals of them all are never in memory.
        history = history_of(assessment, sample.take(some))
        parts.append((history.biomass, history.rate))
    biomass, rate = (np.hstack(part) for part in zip(*parts, strict=True))
    return bands_of(assessment.years, biomass, rate, sample.take(rows), summary.marginals)
