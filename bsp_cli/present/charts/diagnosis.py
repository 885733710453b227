"""The retrospective, the hindcast, and leaving out each series."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

from matplotlib.figure import Figure

from bsp_cli.diagnostics.findings import SHOWN_PATHS, Diagnosis, SeriesFit, Variant
from bsp_cli.formats.run import Run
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


def _draw_lines(run: Run, lines: Sequence[MedianPaths], titles: dict[str, str]) -> Figure:
    """The first line is the fit to all the data. `titles` go by the quantities to be shown."""
    columns = 2 if max(len(line.label) for line in lines) > 26 else 3
    figure, grid = panels.panels(len(titles), 2.4 if len(titles) > 2 else 2.9, key_rows=-(-len(lines) // columns))
    for axes, (name, title) in zip(grid, titles.items(), strict=True):
        handles = axes.plot(lines[0].years, lines[0].paths[name], color="#999999", linewidth=3.2)
        for place, line in enumerate(lines[1:]):
            style = panels.line_style(place)
            style.update(marker="o" if line.state == "converged" else "x", markersize=3.5)
            handles += axes.plot(line.years, line.paths[name], markevery=slice(-1, None), **style)
        if "/" in name:
            panels.reference(axes, 1)
        panels.title(axes, title)
        panels.year_axis(axes, lines[0].years[0], lines[0].years[-1])
        top = max(value for line in lines for value in line.paths[name])
        panels.from_zero(axes, max(top, 1.1 * ("/" in name)), _LABELS[name], panels.units_of(name, run.units))
    panels.key(figure, handles, [line.label for line in lines], columns)
    return figure


def _lines_chart(
    words: tuple[str, str, str], run: Run, found: Diagnosis, titles: dict[str, str], others: Sequence[MedianPaths]
) -> Chart:
    failed = any((check.name, check.result) == ("Convergence", "fail") for check in found.checklist)
    state = "not converged" if failed else "converged"
    lines = [MedianPaths("All data", "All data", state, found.years, found.base.paths), *others]
    rows: Numbers = [["fit", "state", "quantity", "year", "median"]]
    for line in lines:
        for name in SHOWN_PATHS:
            rows += [[line.name, line.state, name, *pair] for pair in zip(line.years, line.paths[name], strict=True)]
    return Chart(*words, partial(_draw_lines, run, lines, titles), {"": rows}, "start")


def retrospective_charts(run: Run, found: Diagnosis) -> list[Chart]:
    lines = list(_lines(found, found.peels, [variant_name(peel) for peel in found.peels]))
    titles = {
        name: f"Mohn's ρ = {found.mohns_rho[name]:+.2f}" if name in found.mohns_rho else "" for name in SHOWN_PATHS
    }
    caption = (
        f"Medians from fits without the last years of every series, each drawn up to its own last year. {_TIMING} "
        "A fit that has not converged is left out of Mohn's ρ."
    )
    words = "retrospective", "The retrospective", caption
    return list(in_pages(lines, partial(_lines_chart, words, run, found, titles)))


def influence_charts(run: Run, found: Diagnosis) -> list[Chart]:
    labels = [
        f"Without {panels.series_label(number, str(one.left_out), 24, 'series')}"
        for number, one in enumerate(found.influence, 1)
    ]
    words = "influence", "Leaving out each series", f"Medians from fits without each series in turn. {_TIMING}"
    chart = partial(_lines_chart, words, run, found, {"B/Bmsy": "", "F/Fmsy": ""})
    return list(in_pages(list(_lines(found, found.influence, labels)), chart))


def _hindcast_chart(run: Run, every: Sequence[tuple[int, SeriesFit]]) -> Chart:
    def draw() -> Figure:
        figure, grid = panels.panels(len(every), key_rows=1)
        for axes, (number, one) in zip(grid, every, strict=True):
            index, years = run.assessment.indices[number - 1], [point.year for point in one.hindcast]
            recent = {y: v for y, v in zip(index.years, index.values, strict=True) if y > years[-1] - _HINDCAST_YEARS}
            predicted, previous = [p.predicted for p in one.hindcast], [p.previous for p in one.hindcast]
            handles = [
                *axes.plot(list(recent), list(recent.values()), "o-", color="black", markersize=2.8, linewidth=0.6),
                *axes.plot(years, predicted, "D", color=panels.BLUE, markersize=4),
                *axes.plot(years, previous, "x", color=panels.RED, markersize=4),
            ]
            mase = "" if one.mase is None else f": MASE {one.mase:.2f}"
            room = max(panels.letters_in(axes) - len(mase), 12)
            panels.title(axes, panels.series_label(number, one.name, room) + mase)
            panels.year_axis(axes, min(recent), max(recent))
            panels.from_zero(axes, max(*recent.values(), *predicted, *previous), "Index")
        panels.key(figure, handles, ["Observed", "Predicted a year ahead", "The previous value"], 3)
        return figure

    rows: Numbers = [["series", "year", "observed", "predicted", "previous"]]
    rows += [[one.name, p.year, p.observed, p.predicted, p.previous] for _, one in every for p in one.hindcast]
    caption = (
        "Each recent point, as predicted by a fit that stops a year short of it. MASE is below 1 where the model "
        "does better than repeating the previous value. Series with no point to predict are left out."
    )
    return Chart("hindcast", "The hindcast", caption, draw, {"": rows})


def hindcast_charts(run: Run, found: Diagnosis) -> list[Chart]:
    predicted = [(number, one) for number, one in enumerate(found.series, 1) if one.hindcast]
    return list(in_pages(predicted, partial(_hindcast_chart, run)))
