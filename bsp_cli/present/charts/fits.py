"""Each series against the model, and its residuals."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bsp_cli.analysis.run import Analysis
from bsp_cli.model.index import Index
from bsp_cli.model.observations import creep_factors, errors_of, from_normal_scores, series_rows
from bsp_cli.model.random import Purpose, normals
from bsp_cli.posterior.trajectories import SPREAD, Band
from bsp_cli.present.charts import panels
from bsp_cli.present.charts.chart import Chart, Numbers, in_pages
from bsp_cli.present.wording import timing_words


class FittedSeries(NamedTuple):
    """`fitted` also covers the series' gaps. `predicted` adds observation error."""

    number: int
    series: Index
    fitted: Band
    predicted: Band
    residuals: list[float]


def _fits(analysis: Analysis) -> Iterator[FittedSeries]:
    model, history = analysis.run.assessment, analysis.fit.history
    errors = errors_of(model, history)
    scores = normals(analysis.fit.subsample.own_seeds, len(errors.residual), Purpose.PREDICTION)
    noise = from_normal_scores(scores, errors.variance, errors.df)
    for number, (index, rows) in enumerate(zip(model.indices, series_rows(model), strict=True), 1):
        at_points = np.array(index.values)[:, None] * np.exp(-errors.residual[rows])
        span = tuple(range(min(index.years), max(index.years) + 1))
        biomass = history.seen_by(replace(index, years=span))
        biomass *= creep_factors(model, number - 1, span, analysis.fit.subsample.draws.columns)
        fitted = Band.of(span, at_points[0] / biomass[0] * biomass)
        predicted = Band.of(index.years, at_points * np.exp(np.clip(noise[rows], -100, 100)))
        yield FittedSeries(number, index, fitted, predicted, np.median(history.residual[rows], axis=1).tolist())


def series_panel(axes: Axes, number: int, index: Index) -> None:
    panels.title(axes, panels.series_label(number, index.name, panels.letters_in(axes)))
    panels.year_axis(axes, min(index.years), max(index.years))


def _timing_sentence(fits: Sequence[FittedSeries]) -> str:
    timings = list(dict.fromkeys(timing_words(one.series) for one in fits))
    if len(timings) == 1:
        return f"The fit is q times {timings[0]} biomass."
    each = "; ".join(f"{one.series.name}, {timing_words(one.series)}" for one in fits)
    return f"The fit is q times biomass at each series' own time ({each})."


def _draw_fits(fits: Sequence[FittedSeries]) -> Figure:
    figure, grid = panels.panels(len(fits), key_rows=1)
    for axes, (number, index, fitted, predicted, _) in zip(grid, fits, strict=True):
        # A series of one year has no length to draw a band along.
        lone = Band(fitted.places + [-0.3, 0.3], fitted.spread[[0, 0]]) if len(fitted.places) == 1 else None
        handles = panels.draw_band(axes, lone or fitted)
        bars = axes.vlines(index.years, *predicted.spread[:, [0, -1]].T, color="#8C8C8C", linewidth=0.6)
        points = axes.plot(index.years, index.values, "o", color="black", markersize=2.8)
        series_panel(axes, number, index)
        needed = max(*index.values, panels.band_top(fitted))
        panels.from_zero(axes, max(needed, min(predicted.spread.max(), 1.5 * needed)), "Index")
    labels = ["Observed", "Fit, median", "80% interval", "95% interval", "95% prediction"]
    panels.key(figure, [*points, *handles, bars], labels, 5)
    return figure


def _fit_chart(fits: Sequence[FittedSeries]) -> Chart:
    rows: Numbers = [["series", "biomass", "year", "observed", *SPREAD, "predicted_q2.5", "predicted_q97.5"]]
    for one in fits:
        index, timing = one.series, timing_words(one.series)
        seen = dict(zip(index.years, np.c_[index.values, one.predicted.spread[:, [0, -1]]].tolist(), strict=True))
        for year, *spread in one.fitted.rows():
            value, low, high = seen.get(int(year), ("", "", ""))
            rows.append([index.name, timing, year, value, *spread, low, high])
    caption = (
        f"Each series, in its own units. {_timing_sentence(fits)} {panels.BANDS} Grey bars add observation error, "
        "and should hold about 95% of the points. Long bars are cut off at the top."
    )
    return Chart("fits", "Fit to each series", caption, partial(_draw_fits, fits), {"": rows})


def _residual_chart(fits: Sequence[FittedSeries]) -> Chart:
    def draw() -> Figure:
        figure, grid = panels.panels(len(fits))
        for axes, one in zip(grid, fits, strict=True):
            axes.vlines(one.series.years, 0, one.residuals, color=panels.BLUE, linewidth=0.9)
            axes.plot(one.series.years, one.residuals, "o", color=panels.BLUE, markersize=2.8)
            series_panel(axes, one.number, one.series)
            panels.about_zero(axes, max(map(abs, one.residuals)), "Log residual")
        return figure

    caption = (
        "The median of ln(observed / fitted), with each series on its own scale. Long runs on one side of zero show a "
        "trend that the model does not follow."
    )
    rows: Numbers = [["series", "year", "residual"]]
    rows += [[one.series.name, *pair] for one in fits for pair in zip(one.series.years, one.residuals, strict=True)]
    return Chart("residuals", "Residuals", caption, draw, {"": rows})


def fit_charts(analysis: Analysis) -> list[Chart]:
    fits = list(_fits(analysis)) if analysis.run.assessment.indices else []
    return [*in_pages(fits, _fit_chart), *in_pages(fits, _residual_chart)]
