"""The series together, and their residuals."""

import math
from collections.abc import Callable, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bsp_cli.diagnostics.residuals import runs_test
from bsp_cli.diagnostics.shared_checks import LEVEL
from bsp_cli.present.charts import panels
from bsp_cli.present.charts.chart import Chart, Numbers, in_pages
from bsp_cli.present.charts.fits import FittedSeries, fits_numbers, series_panel

_MARKERS, _MOST_NAMED = "os^Dv", 20
_MOVING_RANGE = 1.128  # Its mean, in sds of independent normal values.
_PASSED, _FAILED = "#D9F0E6", "#F9DAD0"


def _together(
    fits: Sequence[FittedSeries], values: Sequence[Sequence[float]], finish: Callable[[Axes], None]
) -> Figure:
    named = fits[: _MOST_NAMED * (len(fits) <= _MOST_NAMED)]
    figure, (axes,) = panels.panels(1, 3.2, key_rows=-(-len(named) // 4))
    handles = []
    for place, (one, own) in enumerate(zip(fits, values, strict=True)):
        style = panels.line_style(place)
        style.update(marker=_MARKERS[place % len(_MARKERS)], markersize=2.8, linewidth=0.8)
        handles += axes.plot(one.times, own, **style)
    panels.year_axis(axes, min(one.times[0] for one in fits), max(one.times[-1] for one in fits))
    finish(axes)
    if named:
        panels.key(figure, handles, [panels.series_label(one.number, one.name, 22) for one in named], 4)
    return figure


def _by_point(fits: Sequence[FittedSeries], name: str, values: Sequence[Sequence[float]]) -> dict[str, Numbers]:
    rows: Numbers = [["series", "year", name]]
    for one, own in zip(fits, values, strict=True):
        rows += [[one.name, *pair] for pair in zip(one.times, own, strict=True)]
    return {"": rows}


def _indices_chart(fits: Sequence[FittedSeries]) -> Chart:
    values = [np.divide(one.observed, one.q).tolist() for one in fits]

    def finish(axes: Axes) -> None:
        panels.from_zero(axes, max(map(max, values)), "Index over its q")

    caption = "Each is divided by its own estimated q, which puts them all in units of biomass."
    return Chart(
        "indices",
        "All the indices",
        caption,
        lambda: _together(fits, values, finish),
        _by_point(fits, "index_over_q", values),
    )


def _joint_residuals_chart(fits: Sequence[FittedSeries]) -> Chart:
    values = [one.residuals for one in fits]
    rmse = math.sqrt(np.mean(np.concatenate(values) ** 2))

    def finish(axes: Axes) -> None:
        panels.title(axes, f"RMSE {rmse:.1%}")
        panels.about_zero(axes, np.abs(np.concatenate(values)).max(), "Log residual")

    caption = (
        f"Their overall RMSE is {rmse:.3f}. Years in which they all fall on one side are ones that the model misses."
    )
    return Chart(
        "joint_residuals",
        "All the residuals",
        caption,
        lambda: _together(fits, values, finish),
        _by_point(fits, "residual", values),
    )


def _log_fits_chart(fits: Sequence[FittedSeries]) -> Chart:
    def draw() -> Figure:
        figure, grid = panels.panels(len(fits))
        for axes, one in zip(grid, fits, strict=True):
            panels.draw_band(axes, one.fitted._replace(spread=np.log(one.fitted.spread)))
            axes.plot(one.times, np.log(one.observed), "o", color="black", markersize=2.8)
            series_panel(axes, one)
            panels.number_axis(axes.yaxis, "Log index")
        return figure

    caption = "The points and the fit as above, on the scale on which the errors are measured."
    return Chart("log_fits", "Fit to each series, in logs", caption, draw, fits_numbers(fits))


def _runs_chart(fits: Sequence[FittedSeries]) -> Chart:
    def draw() -> Figure:
        figure, grid = panels.panels(len(fits))
        for axes, one in zip(grid, fits, strict=True):
            p, limit = runs_test(np.array(one.residuals)).p, 0.0
            if p is not None:
                limit = 3 * np.abs(np.diff(one.residuals)).mean() / _MOVING_RANGE
                axes.axhspan(-limit, limit, color=_FAILED if p < LEVEL else _PASSED, linewidth=0)
            panels.stems(axes, one.times, one.residuals)
            series_panel(axes, one, "" if p is None else f": p {p:.3f}")
            panels.about_zero(axes, max(limit, *map(abs, one.residuals)), "Log residual")
        return figure

    caption = (
        "The log of observed over fitted, with each series on its own scale. Long runs on one side of zero show a "
        f"trend that the model does not follow: a band is red where the runs test's p is under {LEVEL}. It spans three "
        "sds either way, as judged from the changes between neighbours."
    )
    return Chart(
        "residuals",
        "Residuals and runs tests",
        caption,
        draw,
        _by_point(fits, "residual", [one.residuals for one in fits]),
    )


def series_charts(fits: Sequence[FittedSeries]) -> list[Chart]:
    """One series needs no figure of them all."""
    indices, residuals = ([_indices_chart(fits)], [_joint_residuals_chart(fits)]) if len(fits) > 1 else ([], [])
    return [*indices, *in_pages(fits, _log_fits_chart), *in_pages(fits, _runs_chart), *residuals]
