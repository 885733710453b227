"""Each series against the model."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bsp_cli.analysis.run import Analysis
from bsp_cli.model.observations import creep_factors, errors_of, from_normal_scores, series_rows
from bsp_cli.model.random import Purpose, normals
from bsp_cli.model.sample import Array
from bsp_cli.model.spict.assessment import SpictAssessment
from bsp_cli.posterior.trajectories import SPREAD, Band
from bsp_cli.present.charts import panels
from bsp_cli.present.charts.chart import Chart, Numbers, in_pages
from bsp_cli.present.wording import timing_words


class FittedSeries(NamedTuple):
    """`fitted` may also cover the series' gaps. `predicted` is at its own times, and adds observation error."""

    number: int
    name: str
    timing: str
    observed: Sequence[float]
    fitted: Band
    predicted: Band
    residuals: list[float]
    q: float

    @property
    def times(self) -> list[float]:
        return self.predicted.places.tolist()


def _through_gaps(analysis: Analysis, place: int, first: Array) -> Band:
    """The fit in every year of a series, from that to its `first` point."""
    model, index = analysis.run.assessment, analysis.run.assessment.indices[place]
    span = tuple(range(min(index.years), max(index.years) + 1))
    biomass = analysis.fit.history.seen_by(replace(index, years=span))
    biomass *= creep_factors(model, place, span, analysis.fit.subsample.draws.columns)
    return Band.of(span, first / biomass[0] * biomass)


def fitted_series(analysis: Analysis) -> Iterator[FittedSeries]:
    model, history = analysis.run.assessment, analysis.fit.history
    errors, surveys = errors_of(model, history), model.surveys if isinstance(model, SpictAssessment) else ()
    scores = normals(analysis.fit.subsample.own_seeds, len(errors.residual), Purpose.PREDICTION)
    noise = from_normal_scores(scores, errors.variance, errors.df)
    for place, (index, rows) in enumerate(zip(model.indices, series_rows(model), strict=True)):
        at_points = np.array(index.values)[:, None] * np.exp(-errors.residual[rows])
        times = np.array(surveys[place].times if surveys else index.years)
        fitted = Band.of(times, at_points) if surveys else _through_gaps(analysis, place, at_points[0])
        predicted = Band.of(times, at_points * np.exp(np.clip(noise[rows], -100, 100)))
        residuals = np.median(history.residual[rows], axis=1).tolist()
        yield FittedSeries(
            place + 1,
            index.name,
            timing_words(index),
            index.values,
            fitted,
            predicted,
            residuals,
            float(np.median(history.q[place])),
        )


def series_panel(axes: Axes, one: FittedSeries, more: str = "") -> None:
    panels.title(axes, panels.series_label(one.number, one.name, max(panels.letters_in(axes) - len(more), 12)) + more)
    panels.year_axis(axes, min(one.times), max(one.times))


def _timing_sentence(fits: Sequence[FittedSeries]) -> str:
    timings = list(dict.fromkeys(one.timing for one in fits))
    if len(timings) == 1:
        return f"The fit is q times {timings[0]} biomass."
    each = "; ".join(f"{one.name}, {one.timing}" for one in fits)
    return f"The fit is q times biomass at each series' own time ({each})."


def fits_figure(fits: Sequence[FittedSeries], centre: str = "median", axis: str = "Index") -> Figure:
    figure, grid = panels.panels(len(fits), key_rows=1)
    for axes, one in zip(grid, fits, strict=True):
        fitted, predicted = one.fitted, one.predicted
        # A series of one year has no length to draw a band along.
        lone = Band(fitted.places + [-0.3, 0.3], fitted.spread[[0, 0]]) if len(fitted.places) == 1 else None
        handles = panels.draw_band(axes, lone or fitted)
        bars = axes.vlines(one.times, *predicted.spread[:, [0, -1]].T, color="#8C8C8C", linewidth=0.6)
        points = axes.plot(one.times, one.observed, "o", color="black", markersize=2.8)
        series_panel(axes, one)
        needed = max(*one.observed, panels.band_top(fitted))
        panels.from_zero(axes, max(needed, min(1.5 * needed, predicted.spread.max())), axis)
    labels = ["Observed", f"Fit, {centre}", "80% interval", "95% interval", "95% prediction"]
    panels.key(figure, [*points, *handles, bars], labels, 5)
    return figure


def fits_numbers(fits: Sequence[FittedSeries]) -> dict[str, Numbers]:
    rows: Numbers = [["series", "biomass", "year", "observed", *SPREAD, "predicted_q2.5", "predicted_q97.5"]]
    for one in fits:
        points = np.c_[one.observed, one.predicted.spread[:, [0, -1]]].tolist()[::-1]
        for time, *spread in one.fitted.rows():
            value, low, high = points.pop() if time in one.times else ("", "", "")
            rows.append([one.name, one.timing, time, value, *spread, low, high])
    return {"": rows}


def _fit_chart(fits: Sequence[FittedSeries]) -> Chart:
    caption = (
        f"Each series, in its own units. {_timing_sentence(fits)} {panels.BANDS} Grey bars add observation error, "
        "and should hold about 95% of the points. Long bars are cut off at the top."
    )
    return Chart("fits", "Fit to each series", caption, partial(fits_figure, fits), fits_numbers(fits))


def fit_charts(fits: Sequence[FittedSeries]) -> Iterator[Chart]:
    return in_pages(fits, _fit_chart)
