"""The retrospective, the hindcast, and leaving out each series."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.figure import Figure

from bsp_cli.analysis.run import Analysis
from bsp_cli.diagnostics.findings import SHOWN_PATHS, Diagnosis, OneStepResiduals, Prediction, Variant
from bsp_cli.formats.run import Run
from bsp_cli.model.status_timing import StatusTiming
from bsp_cli.posterior.trajectories import Band
from bsp_cli.present.charts import panels
from bsp_cli.present.charts.chart import Chart, Numbers, in_pages
from bsp_cli.present.tables.diagnosis import variant_name

_LABELS = {"B": "Start-of-year B", "F": "F", "B/Bmsy": "Start-of-year B/Bmsy", "F/Fmsy": "F/Fmsy"}
_TIMING = "Biomass here is at the start of each year, so its last point is a year before Bcur."
_HINDCAST_YEARS = 15


class MedianPaths(NamedTuple):
    """One fit's medians. `label` is its name in a key."""

    name: str
    label: str
    state: str
    years: list[int]
    paths: dict[str, list[float]]


def _lines(found: Diagnosis, variants: Sequence[Variant], labels: Sequence[str]) -> Iterator[MedianPaths]:
    for variant, label in zip(variants, labels, strict=True):
        if variant.trajectory:
            years = [year for year in found.years if year <= (variant.last_year or year)]
            paths = {name: path[: len(years)] for name, path in variant.trajectory.paths.items()}
            label += "" if variant.state == "converged" else " (not converged)"
            yield MedianPaths(variant_name(variant), label, variant.state, years, paths)


class WholeFit(NamedTuple):
    """The fit to all the data, which others are drawn over. Any `bands` are its own."""

    line: MedianPaths
    units: str
    bands: Mapping[str, Band] = {}

    @staticmethod
    def of(run: Run, found: Diagnosis, bands: Mapping[str, Band]) -> "WholeFit":
        failed = any((check.name, check.result) == ("Convergence", "fail") for check in found.checklist)
        state = "not converged" if failed else "converged"
        return WholeFit(MedianPaths("All data", "All data", state, found.years, found.base.paths), run.units, bands)


def _draw_lines(whole: WholeFit, others: Sequence[MedianPaths], titles: dict[str, str]) -> Figure:
    """`titles` go by the quantities to be shown."""
    lines, years = [whole.line, *others], whole.line.years
    labels = [*(line.label for line in lines), *["Its 95% interval"] * bool(whole.bands)]
    columns = 2 if max(map(len, labels)) > 26 else 3
    figure, grid = panels.panels(len(titles), 2.4 if len(titles) > 2 else 2.9, key_rows=-(-len(labels) // columns))
    for axes, (name, title) in zip(grid, titles.items(), strict=True):
        handles: list[Artist] = [*axes.plot(years, whole.line.paths[name], color="#999999", linewidth=3.2)]
        for place, line in enumerate(others):
            style = panels.line_style(place)
            style.update(marker="o" if line.state == "converged" else "x", markersize=3.5)
            handles += axes.plot(line.years, line.paths[name], markevery=slice(-1, None), **style)
        top = float(np.nanmax([0, *(value for line in lines for value in line.paths[name])]))
        if band := whole.bands.get(name):
            handles.append(axes.fill_between(band.places, *band.spread.T[[0, -1]], color=panels.OUTER, linewidth=0))
            top = max(top, min(panels.band_top(band), 2 * top))
        if "/" in name:
            panels.reference(axes, 1)
        panels.title(axes, title)
        panels.year_axis(axes, years[0], years[-1])
        panels.from_zero(axes, max(top, 1.1 * ("/" in name)), _LABELS[name], panels.units_of(name, whole.units))
    panels.key(figure, handles, labels, columns)
    return figure


def lines_chart(
    words: tuple[str, str, str], whole: WholeFit, titles: dict[str, str], others: Sequence[MedianPaths]
) -> Chart:
    """`words` are its name, its title and its caption."""
    rows: Numbers = [["fit", "state", "quantity", "year", "median"]]
    for line in (whole.line, *others):
        for name in SHOWN_PATHS:
            rows += [[line.name, line.state, name, *pair] for pair in zip(line.years, line.paths[name], strict=True)]
    return Chart(*words, partial(_draw_lines, whole, others, titles), {"": rows}, "start")


def peel_charts(whole: WholeFit, peels: Sequence[MedianPaths], rho: Mapping[str, float], caption: str) -> list[Chart]:
    titles = {name: f"Mohn's ρ = {rho[name]:+.2f}" if name in rho else "" for name in SHOWN_PATHS}
    words = "retrospective", "The retrospective", f"{caption} A fit that has not converged is left out of Mohn's ρ."
    return list(in_pages(peels, partial(lines_chart, words, whole, titles)))


def retrospective_charts(analysis: Analysis, found: Diagnosis) -> list[Chart]:
    lines = list(_lines(found, found.peels, [variant_name(peel) for peel in found.peels]))
    bands = {name: analysis.dated(name, StatusTiming.START) for name in SHOWN_PATHS}
    caption = f"Medians from fits without the last years of every series, each drawn up to its own last year. {_TIMING}"
    return peel_charts(WholeFit.of(analysis.run, found, bands), lines, found.mohns_rho, caption)


def influence_charts(run: Run, found: Diagnosis) -> list[Chart]:
    labels = [
        f"Without {panels.series_label(number, str(one.left_out), 24, 'series')}"
        for number, one in enumerate(found.influence, 1)
    ]
    words = "influence", "Leaving out each series", f"Medians from fits without each series in turn. {_TIMING}"
    chart = partial(lines_chart, words, WholeFit.of(run, found, {}), {"B/Bmsy": "", "F/Fmsy": ""})
    return list(in_pages(list(_lines(found, found.influence, labels)), chart))


class Hindcast(NamedTuple):
    """Of the series of that `number`. `observed` is by time."""

    number: int
    name: str
    observed: Mapping[float, float]
    predictions: Sequence[Prediction]
    mase: float | None


def hindcast_chart(every: Sequence[Hindcast]) -> Chart:
    def draw() -> Figure:
        figure, grid = panels.panels(len(every), key_rows=1)
        for axes, one in zip(grid, every, strict=True):
            years = [point.year for point in one.predictions]
            recent = {time: value for time, value in one.observed.items() if time > years[-1] - _HINDCAST_YEARS}
            predicted, previous = [p.predicted for p in one.predictions], [p.previous for p in one.predictions]
            handles = [
                *axes.plot(list(recent), list(recent.values()), "o-", color="black", markersize=2.8, linewidth=0.6),
                *axes.plot(years, predicted, "D", color=panels.BLUE, markersize=4),
                *axes.plot(years, previous, "x", color=panels.RED, markersize=4),
            ]
            mase = "" if one.mase is None else f": MASE {one.mase:.2f}"
            room = max(panels.letters_in(axes) - len(mase), 12)
            panels.title(axes, panels.series_label(one.number, one.name, room) + mase)
            panels.year_axis(axes, min(recent), max(recent))
            panels.from_zero(axes, max(*recent.values(), *predicted, *previous), "Index")
        panels.key(figure, handles, ["Observed", "Predicted a year ahead", "The previous value"], 3)
        return figure

    rows: Numbers = [["series", "year", "observed", "predicted", "previous"]]
    rows += [[one.name, p.year, p.observed, p.predicted, p.previous] for one in every for p in one.predictions]
    caption = (
        "Each recent point, as predicted by a fit that stops a year short of it. MASE is below 1 where the model "
        "does better than repeating the previous value. Series with no point to predict are left out."
    )
    return Chart("hindcast", "The hindcast", caption, draw, {"": rows})


def hindcast_charts(run: Run, found: Diagnosis) -> list[Chart]:
    every = [
        Hindcast(number, one.name, dict(zip(index.years, index.values, strict=True)), one.hindcast, one.mase)
        for number, (index, one) in enumerate(zip(run.assessment.indices, found.series, strict=True), 1)
        if one.hindcast
    ]
    return list(in_pages(every, hindcast_chart))


def one_step_chart(every: Sequence[OneStepResiduals]) -> Chart:
    def draw() -> Figure:
        figure, grid = panels.panels(len(every))
        for number, (axes, one) in enumerate(zip(grid, every, strict=True), 1):
            panels.stems(axes, one.time, one.residual)
            panels.title(axes, panels.series_label(number, one.name, panels.letters_in(axes)))
            panels.year_axis(axes, min(one.time), max(one.time))
            panels.about_zero(axes, float(np.nanmax(np.abs([2.5, *one.residual]))), "Normal score")
        return figure

    rows: Numbers = [["series", "time", "residual"]]
    rows += [[one.name, *pair] for one in every for pair in zip(one.time, one.residual, strict=True)]
    caption = (
        "Each point against its prediction from the earlier data alone. If the model is right, these are independent, "
        "and about 95% of them are within 2 of zero."
    )
    return Chart("one_step_residuals", "One-step-ahead residuals", caption, draw, {"": rows})
