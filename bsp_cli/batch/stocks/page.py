"""The one page of a batch."""

import math
from collections import Counter
from collections.abc import Iterator

import numpy as np
from matplotlib.figure import Figure

from bsp_cli.batch.stocks.region import CLASSES, Region, Stock, class_of
from bsp_cli.batch.store import FitStatus
from bsp_cli.inference.progress import Watcher
from bsp_cli.inference.verdict import Verdict
from bsp_cli.report import panels
from bsp_cli.report.kobe_chart import draw_quadrants, quadrant_meaning, quadrant_of
from bsp_cli.report.page import Heading, rendered
from bsp_cli.report.parts import Cell, Chart, Numbers, Section, Table, rounded

_CLASS_COLOURS = ("#E58A73", "#9CC7E4", "#14704F")
_FARTHEST = 4.0  # A stock beyond it is drawn on the edge.
_BY_BASIS = {"indices": ("With an index", "black"), "priors alone": ("From priors alone", "white")}


def _medians(stock: Stock) -> tuple[float, float]:
    return stock.row.value(stock.biomass, "median"), stock.row.value("Fcur/Fmsy", "median")


def _kobe_chart(region: Region) -> Chart:
    stocks = region.converged
    points = np.array(list(map(_medians, stocks)))
    right, top = np.clip(1.08 * points.max(axis=0), 2, _FARTHEST).tolist()
    counts = Counter(quadrant_of(*point) for point in points.tolist())

    def draw() -> Figure:
        figure, (axes,) = panels.panels(1, 4.7, key_rows=3)
        quadrants = draw_quadrants(axes, right, top).items()
        shown = {f"{name.title()} ({quadrant_meaning(name)}): {counts[name]:,}": patch for name, patch in quadrants}
        for basis, (words, fill) in _BY_BASIS.items():
            if len(own := np.minimum(points[[one.basis == basis for one in stocks]], (right, top))):
                look = {"color": "black", "markerfacecolor": fill, "markersize": 3.5, "markeredgewidth": 0.6}
                (shown[f"{words}: {len(own):,}"],) = axes.plot(*own.T, "o", alpha=0.7, clip_on=False, **look)  # type: ignore[arg-type]
        panels.number_axis(axes.xaxis, "B/Bmsy")
        panels.number_axis(axes.yaxis, "F/Fmsy")
        panels.key(figure, list(shown.values()), list(shown), 2)
        return figure

    caption = (
        "Each converged stock's medians in its own last year. The key counts the stocks. One that lies beyond an axis "
        "is drawn on its edge. The points do not show how uncertain each status is: see the table."
    )
    rows: Numbers = [["stock", "basis", "year", "B_over_Bmsy", "F_over_Fmsy"]]
    rows += [[one.name, one.basis, one.row.value("last_year"), *_medians(one)] for one in stocks]
    return Chart("kobe", "The region's Kobe plot", caption, draw, {"": rows})


def _classes_chart(region: Region) -> Chart:
    years, counts = list(region.class_counts), np.array(list(region.class_counts.values()))
    totals = counts.sum(axis=1)
    shares = counts / totals[:, None]

    def draw() -> Figure:
        figure, (left, right) = panels.panels(2, 2.9, key_rows=1)
        below = np.cumsum(shares, axis=1) - shares
        each = zip(100 * shares.T, 100 * below.T, _CLASS_COLOURS, strict=True)
        handles = [left.bar(years, own, 1, bottom, color=colour, linewidth=0)[0] for own, bottom, colour in each]
        right.bar(years, totals, 1, color=panels.GREY, linewidth=0)
        for axes, top, name in (
            (left, 100 / 1.06, "Share of the stocks (%)"),
            (right, totals.max(), "Stocks assessed"),
        ):
            panels.year_axis(axes, years[0], years[-1])
            panels.from_zero(axes, top, name)
        panels.key(figure, handles, [name.capitalize() for name in CLASSES], 3)
        return figure

    caption = (
        "By its median B/Bmsy, a stock is overfished under 0.8, and underfished from 1.2. Each year counts the "
        "converged stocks whose models cover it, so the shares also move as stocks come and go. A stock that is "
        "assumed to start unfished is underfished in its first years by that assumption."
    )
    rows: Numbers = [["year", "stocks", *CLASSES], *zip(years, totals.tolist(), *shares.T.tolist(), strict=True)]
    return Chart("classes", "The share of stocks in FAO's classes", caption, draw, {"": rows})


def _cells(stock: Stock) -> list[str | Cell]:
    row, (biomass, rate), state = stock.row, _medians(stock), stock.row.outcome.state
    start: list[str | Cell] = [stock.name, state if state is FitStatus.CONVERGED else Cell(state, "fail"), stock.basis]
    if math.isnan(biomass):
        return [*start, *[""] * 8]
    chances = row.value(f"P({stock.biomass.replace('/', '<')})"), row.value("P(Fcur>Fmsy)")
    numbers = f"{row.value('last_year'):.0f}", f"{biomass:.2f}", f"{rate:.2f}", *(f"{x:.0%}" for x in chances)
    return [
        *start,
        CLASSES[class_of(biomass)],
        *numbers,
        rounded(row.value("MSY", "median")),
        str(len(row.outcome.warnings)),
    ]


def opening(region: Region) -> str:
    states = Counter(one.row.outcome.state for one in region.stocks)
    counted = ", ".join(f"{states[state]:,} {state}" for state in FitStatus if states[state])
    classes = Counter(class_of(_medians(one)[0]) for one in region.converged)
    shares = ", ".join(f"{classes[k]:,} {name}" for k, name in enumerate(CLASSES))
    return f"Of {len(region.stocks):,} stocks: {counted}." + f" In their last years: {shares}." * bool(classes)


def region_warnings(region: Region) -> Iterator[str]:
    if alone := sum(one.series == 0 for one in region.stocks):
        yield f"{alone:,} of the stocks have no index. They are marked: their status is little but their priors."
    if warned := sum(bool(one.row.outcome.warnings) for one in region.stocks):
        yield f"{warned:,} of the stocks have warnings of their own, which are in the table's column of warnings."


def region_page(
    region: Region, title: str, label: str, warnings: list[str], watcher: Watcher, folder: str
) -> tuple[bytes, dict[str, bytes]]:
    head = ["Stock", "State", "Basis", "Class", "Year", "B/Bmsy", "F/Fmsy", "P(B<Bmsy)", "P(F>Fmsy)", "MSY", "Warnings"]
    note = (
        "Click a heading to sort by it. Ratios and MSY are medians. Do not use those of a stock that did not converge."
    )
    table = Table("Every stock", head, list(map(_cells, region.stocks)), 4, note, sortable=True)
    left_out = [[one.name, one.row.outcome.state, one.row.outcome.why] for one in region.stocks if one.row.outcome.why]
    sections = [
        *([Section("The region", [_kobe_chart(region), _classes_chart(region)])] if region.converged else []),
        *(
            [Section("Set aside", [Table("Not in the figures", ["Stock", "State", "Why"], left_out, 3)])]
            if left_out
            else []
        ),
        Section("The stocks", [table]),
    ]
    assumed = [
        "Every stock is fitted by itself, with the run file as its pattern, and with any settings of its own.",
        "No stock's fit to its data has been checked. The option --open makes an ordinary run of any one, for that.",
    ]
    said = [*warnings, *region_warnings(region)]
    heading = Heading(
        title, label, Verdict("batch", 0, []), opening(region), assumed, said, "Assessments of many stocks"
    )
    return rendered(heading, sections, watcher, folder)
