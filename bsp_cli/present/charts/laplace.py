"""The figures of SPiCT's own answer. Their bands are confidence limits, and not a posterior's."""

import math
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
from matplotlib.figure import Figure

from bsp_cli.analysis.laplace import LaplaceAnalysis
from bsp_cli.diagnostics.findings import SHOWN_PATHS, Prediction
from bsp_cli.diagnostics.spict.diagnosis import SpictDiagnosis
from bsp_cli.posterior.trajectories import SPREAD, Band
from bsp_cli.present.charts import panels
from bsp_cli.present.charts.chart import Chart, Numbers, in_pages
from bsp_cli.present.charts.diagnosis import Hindcast, MedianPaths, WholeFit, hindcast_chart, peel_charts
from bsp_cli.present.charts.fits import FittedSeries, fits_figure, fits_numbers
from bsp_cli.present.charts.kobe import draw_quadrants
from bsp_cli.present.charts.series import series_charts
from bsp_cli.present.charts.stock import BAND_KEY, history_figure
from bsp_cli.spict.laplace_fit import LaplaceFit
from bsp_cli.spict.uncertainty import AT_95, Quantity

_SCORES = (-AT_95, -1.281552, 0.0, 1.281552, AT_95)  # By SPREAD.
_LIMITS = "The line is the estimate, and the bands are its 80% and 95% limits."


def _band(times: Sequence[float], each: Sequence[Quantity]) -> Band:
    return Band(np.array(times), np.array([[one.at(score) for score in _SCORES] for one in each]))


def laplace_paths(fit: LaplaceFit, steps: list[int]) -> dict[str, Band]:
    times, *rows = zip(*fit.status_at(steps), strict=True)
    return {name: _band(times, row) for name, row in zip(SHOWN_PATHS, rows, strict=True)}


def _quarterly(fit: LaplaceFit) -> dict[str, Band]:
    """Up to the status."""
    return laplace_paths(fit, list(range(fit.model.status_step, -1, -max(fit.model.steps_per_year // 4, 1)))[::-1])


def laplace_history_chart(analysis: LaplaceAnalysis) -> Chart:
    paths = _quarterly(analysis.fit)
    draw = partial(history_figure, paths, "", analysis.run.units, ["Estimate", *BAND_KEY[1:]])
    rows: Numbers = [["quantity", "time", *SPREAD], *(row for name, band in paths.items() for row in band.rows(name))]
    caption = f"In continuous time, with any seasons averaged out of F. {_LIMITS} {panels.CUT_BANDS}"
    return Chart("laplace_history", "Biomass and fishing mortality, as SPiCT gives them", caption, draw, {"": rows})


def laplace_kobe_chart(analysis: LaplaceAnalysis) -> Chart:
    paths, status = _quarterly(analysis.fit), analysis.fit.status
    times, biomass, rate = paths["B"].places, *(np.nan_to_num(paths[name].median) for name in ("B/Bmsy", "F/Fmsy"))

    def draw() -> Figure:
        figure, (axes,) = panels.panels(1, 4.2, key_rows=1)
        draw_quadrants(axes, *(1.12 * max(1.8, path.max()) for path in (biomass, rate)))
        handles = axes.plot(biomass, rate, color="black", linewidth=1)
        handles += axes.plot(biomass[-1], rate[-1], "^", color="black", markerfacecolor="white", markersize=9, zorder=4)
        handles += axes.plot(
            status.B_Bmsy.limits, [rate[-1]] * 2, [biomass[-1]] * 2, status.F_Fmsy.limits, color=panels.BLUE
        )[:1]
        panels.number_axis(axes.xaxis, "B/Bmsy")
        panels.number_axis(axes.yaxis, "F/Fmsy")
        panels.mark_ends(axes, biomass, rate, range(math.floor(times[0]), math.floor(times[-1]) + 1))
        panels.key(figure, handles, ["Estimate", f"At {status.time:.2f}", "95% limits"], 3)
        return figure

    rows: Numbers = [["time", "B_over_Bmsy", "F_over_Fmsy"], *zip(times, biomass, rate, strict=True)]
    return Chart("laplace_kobe", "The Kobe plot, as SPiCT gives it", "The estimates through time.", draw, {"": rows})


def _fits(fit: LaplaceFit) -> Iterator[FittedSeries]:
    found = fit.uncertainty
    for number, one in enumerate(found.likelihood.observed):
        series, fitted, sigma = one.series, found.fitted(one), found.parameters[one.sigma][0]
        wider = [
            Quantity(x.value, math.hypot(x.log_sd, sigma * d)) for x, d in zip(fitted, series.relative_sds, strict=True)
        ]
        band, predicted = (_band(series.times, each) for each in (fitted, wider))
        residuals, q = np.log(series.values / band.median).tolist(), float(found.parameters[one.q][0]) if one.q else 1.0
        yield FittedSeries(number, series.name, "", series.values, band, predicted, residuals, q)


def laplace_series_charts(fit: LaplaceFit) -> list[Chart]:
    return series_charts(list(_fits(fit))[1 : len(fit.model.surveys) + 1])


def laplace_fit_charts(fit: LaplaceFit) -> Iterator[Chart]:
    caption = f"Each series in its own units, with a catch or an effort at the start of its interval. {_LIMITS}"

    def chart(fits: Sequence[FittedSeries]) -> Chart:
        draw = partial(fits_figure, fits, "estimate", "Value")
        return Chart("laplace_fits", "Fit to each series, as SPiCT gives it", caption, draw, fits_numbers(fits))

    return in_pages(list(_fits(fit)), chart)


def laplace_peel_charts(analysis: LaplaceAnalysis, found: SpictDiagnosis) -> list[Chart]:
    fit = analysis.fit
    bands = laplace_paths(fit, [step for step in fit.new_years if step <= fit.model.status_step + 1])
    years, paths = (
        bands["B"].places.round().astype(int).tolist(),
        {n: band.median.tolist() for n, band in bands.items()},
    )
    whole, lines = (
        WholeFit(MedianPaths("All data", "All data", "converged", years, paths), analysis.run.units, bands),
        [],
    )
    for one in found.peels:
        name, state = f"Data to {one.time:.2f}", "converged" if one.converged else "not converged"
        label = name + " (not converged)" * (not one.converged)
        lines.append(MedianPaths(name, label, state, years[: len(one.paths["B"])], one.paths))
    caption = "Estimates on each 1 January, from fits without the last years of every series, the catch included."
    return peel_charts(whole, lines, found.mohns_rho, caption)


def laplace_hindcast_charts(fit: LaplaceFit, found: SpictDiagnosis) -> Iterator[Chart]:
    every = []
    for number, series in enumerate(fit.model.surveys, 1):
        seen = dict(zip(series.times, series.values, strict=True))
        own = [one for one in reversed(found.hindcast) if one.series == series.name and one.converged]
        points = [Prediction(p.time, *(seen[p.time] * math.exp(e) for e in (0, p.error, p.naive_error))) for p in own]
        every += [Hindcast(number, series.name, seen, points, found.mase[series.name])] if points else []
    return in_pages(every, hindcast_chart)
