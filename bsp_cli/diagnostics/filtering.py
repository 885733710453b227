"""One-step-ahead residuals of the annual model, by a particle filter for each of some posterior draws.

Each draw's parameters are held, and its latent values are drawn afresh. A point's residual is its mean normal score.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import special

from bsp_cli.diagnostics.findings import OneStepResiduals
from bsp_cli.diagnostics.one_step import p_values_of
from bsp_cli.model.assessment import Assessment
from bsp_cli.model.history import blend_at
from bsp_cli.model.latent import next_standard, sds_of
from bsp_cli.model.observations import Errors, series_rows
from bsp_cli.model.random import Purpose, Stream
from bsp_cli.model.sample import Array, Sample
from bsp_cli.posterior.family import model_of
from bsp_cli.posterior.fit import Fit

_DRAWS, _PARTICLES = 64, 512
_FARTHEST = 1e-12  # Of the chance of a lower value, from 0 or 1.


class _Point(NamedTuple):
    """`row` is among the history's. `implied` is the log of the biomass that it would equal, for each draw."""

    share: float
    row: int
    implied: Array
    variance: Array


def _points_by_year(model: Assessment, draws: Sample) -> dict[int, list[_Point]]:
    history, found, years = model_of(model).history(draws), defaultdict(list), model.fitted_years
    for index, rows in zip(model.indices, series_rows(model), strict=True):
        implied = np.log(history.seen_by(index)) + history.residual[rows]
        for row, (year, share, own) in enumerate(zip(index.years, index.shares, implied, strict=True), rows.start):
            step = min(max(year, years.start), years[-1])
            found[step].append(_Point(year + share - step, row, own[:, None], history.variance[row][:, None]))
    return {year: sorted(points, key=lambda point: point[:2]) for year, points in found.items()}


class _Particles:
    """Each draw's own, one draw after another."""

    def __init__(self, model: Assessment, draws: Sample, count: int, random: Stream) -> None:
        self._model, self._random, self.shape = model, random, (len(draws), count)
        self._columns = {name: column.repeat(count) for name, column in draws.columns.items()}
        self._stocks, self._standard = model_of(model).stocks(self._columns), np.zeros(len(draws) * count)
        self._block = model.latent_blocks.get("deviation")
        self._sds = dict(zip(self._block.years, sds_of(self._block, self._columns), strict=True)) if self._block else {}
        first = self._columns["alpha"] * self._columns["Bmsy" if model.alpha_of_bmsy else "K"]
        self._biomass, self._rate = first * np.exp(self._deviation(model.years.start)), np.zeros(len(first))
        if block := model.latent_blocks.get("catch_deviation"):
            for (_, sd), name in zip(block.extra_sds, block.names.values(), strict=True):
                noise = random.normal(len(first))
                self._columns[name] = sd * (np.abs(noise) if block.one_sided else noise)
        self._catches = dict(
            zip(model.fitted_years, [*model.yearly_catches(self._columns), *model.intermediate], strict=True)
        )

    def _deviation(self, year: int) -> Array | float:
        if not self._block or year not in self._sds:
            return 0.0
        noise, is_first = self._random.normal(len(self._standard)), year == self._block.years[0]
        self._standard = noise if is_first else next_standard(self._block, self._columns, self._standard, noise)
        return np.asarray(self._sds[year] * self._standard)

    def levels(self, year: int) -> Array:
        """Go through a year. Returns its first, last and mean biomass, with a row in each for each draw."""
        start, catch = self._biomass, self._catches[year]
        fished = self._stocks.year(
            start, self._rate if catch is None else catch, catch is None, self._deviation(year + 1)
        )
        self._biomass, self._rate = fished.end, fished.rate
        return np.reshape([start, fished.end, fished.mean], (3, *self.shape))

    def resample(self, weights: Array) -> None:
        """Systematically, among each draw's own. Their weights add up to 1."""
        (draws, count), firsts = self.shape, np.arange(self.shape[0])[:, None]
        picks = firsts + (np.arange(count) + self._random.uniform(draws, 1)) / count
        chosen = np.searchsorted((firsts + np.cumsum(weights, axis=1)).ravel(), picks)
        chosen = np.clip(chosen, firsts * count, firsts * count + count - 1).ravel()
        self._biomass, self._rate, self._standard = self._biomass[chosen], self._rate[chosen], self._standard[chosen]


def _normalised(log_weights: Array) -> Array:
    """NaN for a draw whose particles have all crashed."""
    weights = np.exp(log_weights - log_weights.max(axis=1, keepdims=True))
    return np.asarray(weights / weights.sum(axis=1, keepdims=True))


def _scores(model: Assessment, draws: Sample, seed: float) -> Iterator[tuple[int, float]]:
    """Each with its row."""
    particles = _Particles(model, draws, _PARTICLES if model.needs_mcmc else 1, Stream(seed, Purpose.PREDICTION))
    points, df = _points_by_year(model, draws), model.student_df
    for year in range(model.years.start, max(points) + 1):
        levels = particles.levels(year)
        log_weights = np.where(is_alive := (levels[1] > 0) & (levels[1] < np.inf), 0.0, -np.inf)
        for point in points.get(year, ()):
            misses = np.where(is_alive, point.implied - np.log(blend_at(range(1), 0, point.share).of(levels)), 0.0)
            standard = misses / np.sqrt(point.variance)
            below = np.sum(
                _normalised(log_weights) * (special.stdtr(df, standard) if df else special.ndtr(standard)), 1
            )
            scores = special.ndtri(np.clip(below[np.isfinite(below)], _FARTHEST, 1 - _FARTHEST))
            log_weights += Errors(misses, point.variance, df).log_density
            yield from [(point.row, float(scores.mean()))] if len(scores) else ()
        particles.resample(np.nan_to_num(_normalised(log_weights)))


def one_step_residuals(fit: Fit) -> list[OneStepResiduals]:
    model, (draws, own_seeds) = fit.assessment, fit.subsample.thinned(_DRAWS)
    with np.errstate(all="ignore"):
        scores = dict(_scores(model, draws, own_seeds[0])) if model.indices else {}
    found = []
    for index, rows in zip(model.indices, series_rows(model), strict=True):
        each = enumerate(zip(index.years, index.shares, strict=True), rows.start)
        own = {year + share: scores[row] for row, (year, share) in each if row in scores}
        found.append(
            OneStepResiduals(index.name, list(own), list(own.values()), p_values_of(np.array([*own.values()])))
        )
    return found
