"""The Kobe plot."""

from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from bsp_cli.advice.kobe import QUADRANTS
from bsp_cli.analysis.stock import StockAnalysis
from bsp_cli.inference.resample import ROWS
from bsp_cli.present.charts import panels
from bsp_cli.present.charts.chart import Chart, Numbers
from bsp_cli.present.tables.status import quadrant_meaning

# The customary colours, in tints that differ in lightness too. The key names each in words.
_COLOURS = {"green": "#8FD4C1", "yellow": "#FBF5B0", "orange": "#F7CE82", "red": "#E58A73"}


def quadrant_of(biomass: float, rate: float) -> str:
    return next(name for name, sides in QUADRANTS.items() if sides == (biomass < 1, rate >= 1))


def draw_quadrants(axes: Axes, right: float, top: float) -> dict[str, Artist]:
    patches: dict[str, Artist] = {}
    for name, (low_biomass, high_rate) in QUADRANTS.items():
        corner = 0 if low_biomass else 1, 1 if high_rate else 0
        size = 1 if low_biomass else right - 1, top - 1 if high_rate else 1
        patches[name] = axes.add_patch(Rectangle(corner, *size, color=_COLOURS[name], linewidth=0, zorder=0))
    axes.axvline(1, color=panels.GREY, linewidth=0.8, linestyle="--")
    panels.reference(axes, 1)
    axes.set(xlim=(0, right), ylim=(0, top))
    return patches


def kobe_chart(analysis: StockAnalysis) -> Chart:
    years, chances, time = analysis.pool.years, analysis.status.quadrants, analysis.timing
    biomass, rate = analysis.dated("B/Bmsy").median, analysis.dated("F/Fmsy").median
    ratio, draws = analysis.timing.ratios[0], analysis.pool.draws
    draws = draws.take(np.linspace(0, len(draws) - 1, min(len(draws), ROWS)).round().astype(int))
    cloud = draws.quantity(ratio), draws.quantity("Fcur/Fmsy")
    right, top = (
        1.12 * max(1.8, path.max(), min(np.quantile(points, 0.99), 3 * max(path.max(), 1)))
        for path, points in zip((biomass, rate), cloud, strict=True)
    )

    def draw() -> Figure:
        figure, (axes,) = panels.panels(1, 4.7, key_rows=4)
        patches = draw_quadrants(axes, right, top).items()
        shown = {f"{name.title()} ({quadrant_meaning(name)}): {chances[name]:.1%}": patch for name, patch in patches}
        axes.plot(*cloud, ".", color="#1F3A5F", markersize=2.5, markeredgewidth=0, alpha=0.25, rasterized=True)
        (shown[f"Draws for {years[-1]}"],) = axes.plot([], [], ".", color="#1F3A5F", alpha=0.6)
        ink: dict[str, Any] = {"color": "black", "markerfacecolor": "white", "zorder": 4}
        (shown["Median, year by year"],) = axes.plot(biomass, rate, "o-", markersize=3, linewidth=1, **ink)
        (shown[f"Median in {years[0]}"],) = axes.plot(biomass[0], rate[0], "s", markersize=7, clip_on=False, **ink)
        (shown[f"Median in {years[-1]}"],) = axes.plot(biomass[-1], rate[-1], "^", markersize=9, clip_on=False, **ink)
        panels.number_axis(axes.xaxis, f"{time.title()}-of-year B/Bmsy")
        panels.number_axis(axes.yaxis, "F/Fmsy")
        panels.mark_ends(axes, biomass, rate, years)
        panels.key(figure, list(shown.values()), list(shown), 2)
        return figure

    outside = int(np.sum((cloud[0] > right) | (cloud[1] > top)))
    caption = (
        f"Each year's F against the biomass at that year's {time}, so the last point is the median of {ratio} and of "
        f"Fcur/Fmsy. The key gives each quadrant's chance in {years[-1]}, from the whole sample. The cloud is "
        f"{len(draws):,} draws" + (f", with {outside:,} beyond the axes." if outside else ".")
    )
    ratios = ["B_over_Bmsy", "F_over_Fmsy"]
    numbers: dict[str, Numbers] = {
        "": [["year", *ratios], *zip(years, biomass, rate, strict=True)],
        "_draws": [ratios, *np.transpose(cloud).tolist()],
        "_quadrants": [["quadrant", "probability"], *chances.items()],
    }
    return Chart("kobe", "The Kobe plot", caption, draw, numbers, time)
