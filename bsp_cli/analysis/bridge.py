"""What each step of a bridge gives, and whether it differs from the step before."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from bsp_cli.advice.catch_options import QuotaSetter
from bsp_cli.advice.kobe import QuotaSearch
from bsp_cli.advice.pool import Pool
from bsp_cli.analysis.laplace import LaplaceAnalysis
from bsp_cli.formats.run import Run
from bsp_cli.inference.verdict import Verdict
from bsp_cli.model.random import Purpose, Stream
from bsp_cli.model.sample import Array
from bsp_cli.model.settings import ProjectionSettings
from bsp_cli.model.status_timing import StatusTiming
from bsp_cli.posterior.fit import Fit
from bsp_cli.posterior.status_spread import RATIOS
from bsp_cli.posterior.trajectories import dated

ADVICE, MSY = "advice", "MSY"
_RESAMPLES = 30
_ERRORS = 2.58  # That a difference must pass. One in a hundred does so by chance.
_SEARCH_ERROR = 2e-4  # Of a Laplace estimate, as a share.


class Measured(NamedTuple):
    value: float = math.nan
    error: float = math.nan

    def differs_from(self, other: "Measured") -> bool:
        return abs(self.value - other.value) > _ERRORS * math.hypot(self.error, other.error)


class StatusDate(NamedTuple):
    """The last year that both runs have, and the time in it of the biomass."""

    year: int
    timing: StatusTiming


@dataclass(frozen=True)
class Reading:
    """`figures` hold the advice, MSY and the two ratios. `paths` are the ratios' medians, by year."""

    verdict: Verdict
    year_of_advice: int | None = None
    figures: Mapping[str, Measured] = field(default_factory=dict)
    paths: Mapping[str, Mapping[int, float]] = field(default_factory=dict)
    spict_advice: float = math.nan

    def __getitem__(self, name: str) -> Measured:
        return self.figures.get(name, Measured())


def posterior_reading(fit: Fit, projections: ProjectionSettings, date: StatusDate) -> Reading:
    """Each Monte Carlo error is by a Bayesian bootstrap of the resampled draws, widened for the sample's own."""
    model, draws, pool = fit.assessment, fit.subsample.draws, Pool.of(fit.assessment, fit.subsample)
    weights = -np.log(Stream(1, Purpose.RESAMPLING).uniform(_RESAMPLES, len(draws)))
    widening = math.sqrt(1 + len(draws) / min(one.effective_size for one in fit.headline.values() if one.sd))

    def measured(value: float, resampled: Sequence[float]) -> Measured:
        return Measured(value, widening * float(np.std(resampled, ddof=1)))

    def medians(values: Array) -> list[float]:
        return [float(np.quantile(values, 0.5, weights=own, method="inverted_cdf")) for own in weights]

    bands, status = {name: dated(fit.trajectories, name, date.timing) for name in RATIOS}, fit.history.at(date.timing)
    paths = {name: dict(zip(model.years, band.median.tolist(), strict=True)) for name, band in bands.items()}
    row = model.years.index(date.year)
    figures = {name: measured(paths[name][date.year], medians(status.path(name)[row])) for name in RATIOS}
    figures[MSY] = measured(fit.headline[MSY].quantiles["median"], medians(draws.quantity(MSY)))
    if rule := projections.advised:
        setter = QuotaSetter(pool, projections)
        figures[ADVICE] = measured(setter.quota(rule), [setter.quota(rule, own) for own in weights])
    elif projections.target:
        search = QuotaSearch(pool, projections, projections.target)
        figures[ADVICE] = measured(search.largest().quota or 0.0, [search.largest(own).quota or 0.0 for own in weights])
    return Reading(
        fit.verdict, model.years.stop + projections.lead_years if ADVICE in figures else None, figures, paths
    )


def laplace_reading(analysis: LaplaceAnalysis, date: StatusDate) -> Reading:
    """F is that of mid-year."""
    fit, years, grid = analysis.fit, analysis.fit.model.years, analysis.fit.model.grid
    ends, middles = ([max(grid.nearest(year + part), 0) for year in years] for part in (1 - date.timing.lag, 0.5))
    ratios = fit.uncertainty.relative_biomass(ends, fit.is_corrected), fit.uncertainty.relative_fishing(middles)
    paths = {
        name: {y: one.value for y, one in zip(years, each, strict=True)}
        for name, each in zip(RATIOS, ratios, strict=True)
    }
    quota, start = analysis.shown(analysis.quotas[0]), math.floor(analysis.outlooks[0].interval[0])
    values = {name: paths[name][date.year] for name in RATIOS}
    values |= {MSY: fit.reference_points(fit.is_corrected)[MSY][-1].value, ADVICE: quota}
    figures = {name: Measured(value, _SEARCH_ERROR * value) for name, value in values.items()}
    return Reading(Verdict("mode", 0, fit.failed_checks), start, figures, paths, quota)


class BridgeRow(NamedTuple):
    """`before` is the last step that converged."""

    words: str
    reading: Reading
    before: Reading | None

    def change(self, name: str = ADVICE) -> float:
        return self.reading[name].value - self.before[name].value if self.before else math.nan

    def has_moved(self, name: str = ADVICE) -> bool:
        return bool(
            self.before and self.reading.verdict.converged and self.reading[name].differs_from(self.before[name])
        )


@dataclass(frozen=True)
class BridgeAnalysis:
    """The first row is the `old` run, and the last is the new one, `run`."""

    old: Run
    run: Run
    date: StatusDate
    rows: Sequence[BridgeRow]

    @property
    def is_random(self) -> bool:
        return any(row.reading.verdict.method != "mode" for row in self.rows)

    @property
    def verdict(self) -> Verdict:
        failed = [f"step {k} ({row.words})" for k, row in enumerate(self.rows) if not row.reading.verdict.converged]
        said = [f"The new run: {one}" for one in (*self.run.warnings, *self.rows[-1].reading.verdict.warnings)]
        if len({self.old.units, self.run.units} - {""}) > 1:
            said.append("The two runs name different units, and nothing is converted.")
        return Verdict("bridge", 0, failed, said, "The changes either side of those steps are given together.")
