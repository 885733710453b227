"""The Kobe plot."""

from typing import Any, NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from bsp_cli.model.sample import Sample
from bsp_cli.report import panels
from bsp_cli.report.content import ReportContent
from bsp_cli.report.parts import Chart, Numbers, Table


class Quadrant(NamedTuple):
    name: str
    meaning: str
    colour: str
    low_biomass: bool
    high_rate: bool


# The customary colours, in tints that differ in lightness too. The key names each in words.
QUADRANTS = (
    Quadrant("green", "B ≥ Bmsy, F < Fmsy", "#8FD4C1", False, False),
    Quadrant("yellow", "B < Bmsy, F < Fmsy", "#FBF5B0", True, False),
    Quadrant("orange", "B ≥ Bmsy, F ≥ Fmsy", "#F7CE82", False, True),
    Quadrant("red", "B < Bmsy, F ≥ Fmsy", "#E58A73", True, True),
)


def _chances(sample: Sample) -> dict[Quadrant, float]:
    low, high, weights = sample.quantity("Bcur/Bmsy") < 1, sample.quantity("Fcur/Fmsy") >= 1, sample.weights
    return {one: float(weights[(low == one.low_biomass) & (high == one.high_rate)].sum()) for one in QUADRANTS}


def quadrant_table(content: ReportContent) -> Table:
    rows = [[one.name.title(), one.meaning, f"{chance:.1%}"] for one, chance in _chances(content.fit.sample).items()]
    return Table(f"Status in {content.run.assessment.years[-1]}", ["Quadrant", "Meaning", "Chance"], rows, left=2)


def kobe_chart(content: ReportContent) -> Chart:
    years, chances = content.run.assessment.years, _chances(content.fit.sample)
    biomass, rate = content.fit.trajectories["B/Bmsy"].median[1:], content.fit.trajectories["F/Fmsy"].median
    cloud = content.fit.subsample.draws.quantity("Bcur/Bmsy"), content.fit.subsample.draws.quantity("Fcur/Fmsy")
    right, top = (
        1.12 * max(1.8, path.max(), min(np.quantile(points, 0.99), 3 * max(path.max(), 1)))
        for path, points in zip((biomass, rate), cloud, strict=True)
    )

    def draw() -> Figure:
        figure, (axes,) = panels.panels(1, 4.7, key_rows=4)
        shown: dict[str, Artist] = {}
        for one, chance in chances.items():
            corner = 0 if one.low_biomass else 1, 1 if one.high_rate else 0
            size = 1 if one.low_biomass else right - 1, top - 1 if one.high_rate else 1
            patch = axes.add_patch(Rectangle(corner, *size, color=one.colour, linewidth=0, zorder=0))
            shown[f"{one.name.title()} ({one.meaning}): {chance:.1%}"] = patch
        axes.axvline(1, color=panels.GREY, linewidth=0.8, linestyle="--")
        panels.reference(axes, 1)
        axes.plot(*cloud, ".", color="#1F3A5F", markersize=2.5, markeredgewidth=0, alpha=0.25, rasterized=True)
        (shown[f"Draws for {years[-1]}"],) = axes.plot([], [], ".", color="#1F3A5F", alpha=0.6)
        ink: dict[str, Any] = {"color": "black", "markerfacecolor": "white", "zorder": 4}
        (shown["Median, year by year"],) = axes.plot(biomass, rate, "o-", markersize=3, linewidth=1, **ink)
        (shown[f"Median in {years[0]}"],) = axes.plot(biomass[0], rate[0], "s", markersize=7, clip_on=False, **ink)
        (shown[f"Median in {years[-1]}"],) = axes.plot(biomass[-1], rate[-1], "^", markersize=9, clip_on=False, **ink)
        axes.set(xlim=(0, right), ylim=(0, top))
        panels.number_axis(axes.xaxis, "End-of-year B/Bmsy")
        panels.number_axis(axes.yaxis, "F/Fmsy")
        panels.mark_ends(axes, biomass, rate, years)
        panels.key(figure, list(shown.values()), list(shown), 2)
        return figure

    outside = int(np.sum((cloud[0] > right) | (cloud[1] > top)))
    caption = (
        f"Each year's F against the biomass at that year's end, so the last point is the median of Bcur/Bmsy and of "
        f"Fcur/Fmsy. The key gives each quadrant's chance in {years[-1]}, from the whole sample. The cloud is "
        f"{len(content.fit.subsample.draws):,} draws" + (f", with {outside:,} beyond the axes." if outside else ".")
    )
    ratios = ["B_over_Bmsy", "F_over_Fmsy"]
    numbers: dict[str, Numbers] = {
        "": [["year", *ratios], *zip(years, biomass, rate, strict=True)],
        "_draws": [ratios, *np.transpose(cloud).tolist()],
        "_quadrants": [["quadrant", "probability"], *([one.name, chance] for one, chance in chances.items())],
    }
    return Chart("kobe", "The Kobe plot", caption, draw, numbers)
