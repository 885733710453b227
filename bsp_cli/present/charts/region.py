"""The stocks of a batch, together."""

from collections import Counter

import numpy as np
from matplotlib.figure import Figure

from bsp_cli.analysis.region import CLASSES, Region
from bsp_cli.present.charts import panels
from bsp_cli.present.charts.chart import Chart, Numbers
from bsp_cli.present.charts.kobe import draw_quadrants, quadrant_of
from bsp_cli.present.tables.status import quadrant_meaning

_CLASS_COLOURS = ("#E58A73", "#9CC7E4", "#14704F")
_FARTHEST = 4.0  # A stock beyond it is drawn on the edge.
_BY_BASIS = {False: ("Moved by an index", "black"), True: ("Mostly or wholly from the priors", "white")}


def region_kobe_chart(region: Region) -> Chart:
    stocks = region.converged
    points = np.array([one.medians for one in stocks])
    right, top = np.clip(1.08 * points.max(axis=0), 2, _FARTHEST).tolist()
    counts = Counter(quadrant_of(*point) for point in points.tolist())

    def draw() -> Figure:
        figure, (axes,) = panels.panels(1, 4.7, key_rows=3)
        quadrants = draw_quadrants(axes, right, top).items()
        shown = {f"{name.title()} ({quadrant_meaning(name)}): {counts[name]:,}": patch for name, patch in quadrants}
        for assumed, (words, fill) in _BY_BASIS.items():
            if len(own := np.minimum(points[[one.is_assumed == assumed for one in stocks]], (right, top))):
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
    rows += [[one.name, one.basis, one.row.value("last_year"), *one.medians] for one in stocks]
    return Chart("kobe", "The region's Kobe plot", caption, draw, {"": rows})


def classes_chart(region: Region) -> Chart:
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
