"""The runs of an ensemble over their pooled bands."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from bsp_cli.advice.pool import Pool
from bsp_cli.analysis.several import EnsembleAnalysis
from bsp_cli.model.sample import Array
from bsp_cli.posterior.status_spread import RATIOS
from bsp_cli.present.charts import panels
from bsp_cli.present.charts.chart import Chart, Numbers
from bsp_cli.present.charts.kobe import draw_quadrants
from bsp_cli.present.charts.stock import BAND_KEY, axis_name
from bsp_cli.present.charts.style import COLOURS

_RUN_COLOURS = (*COLOURS[1:], "#882255", "#332288", "#999933", "#777777", "#AA4499", "#117733")
_MOST_NAMED, _CLOUD, _MARKERS = len(_RUN_COLOURS), 400, "os^Dv"


def _median_paths(analysis: EnsembleAnalysis) -> list[dict[str, Array]]:
    pool, members = analysis.pool, analysis.ensemble.members
    pasts = (Pool.of(one.assessment, one.subsample).past().from_year(pool.years.start) for one in members)
    return [{name: np.median(past.at(pool.status_timing).path(name), axis=1) for name in RATIOS} for past in pasts]


def _labels(analysis: EnsembleAnalysis) -> list[str]:
    """A sweep's runs are numbered, so they go by what they are. Too many are not named."""
    names = analysis.ensemble.names
    if len(names) > _MOST_NAMED:
        return ["Each run"]
    each = (
        words.partition(": ")[0] if name.isdigit() else name
        for name, words in zip(names, analysis.descriptions, strict=True)
    )
    return [panels.series_label(number, words, 34, "Run") for number, words in enumerate(each, 1)]


def runs_kobe_chart(analysis: EnsembleAnalysis) -> Chart:
    members, labels, year = analysis.ensemble.members, _labels(analysis), analysis.pool.years[-1]
    clouds = [
        np.array([one.subsample.thinned(_CLOUD).draws.quantity(name) for name in analysis.timing.ratios])
        for one in members
    ]
    medians = np.array([[one.medians[name] for name in analysis.timing.ratios] for one in members])
    reach = np.minimum(np.quantile(np.hstack(clouds), 0.99, axis=1), 3 * np.maximum(medians.max(axis=0), 1))

    def draw() -> Figure:
        figure, (axes,) = panels.panels(1, 4.7, key_rows=-(-len(labels) // 3))
        draw_quadrants(axes, *1.12 * np.maximum(reach, 1.8))
        handles = []
        for place, (cloud, median) in enumerate(zip(clouds, medians, strict=True)):
            colour = _RUN_COLOURS[place] if labels[1:] else panels.BLUE
            axes.plot(*cloud, ".", color=colour, markersize=3, markeredgewidth=0, alpha=0.45, rasterized=True)
            look: dict[str, Any] = {"color": colour, "markeredgecolor": "white", "markersize": 9, "zorder": 4}
            handles += axes.plot(*median, _MARKERS[place % len(_MARKERS)] if labels[1:] else "o", **look)
        panels.number_axis(axes.xaxis, axis_name(analysis, "B/Bmsy"))
        panels.number_axis(axes.yaxis, "F/Fmsy")
        panels.key(figure, handles[: len(labels)], labels, 3)
        return figure

    rows: Numbers = [["run", "B_over_Bmsy", "F_over_Fmsy"], *zip(analysis.ensemble.names, *medians.T, strict=True)]
    caption = f"Each run's median in {year}, and up to {_CLOUD} of its draws, whatever its weight."
    return Chart("kobe_by_run", "The Kobe plot, run by run", caption, draw, {"": rows})


def runs_chart(analysis: EnsembleAnalysis) -> Chart:
    years, names, paths = analysis.pool.years, analysis.ensemble.names, _median_paths(analysis)
    named, labels = len(names) <= _MOST_NAMED, _labels(analysis)

    def draw() -> Figure:
        figure, grid = panels.panels(2, 2.9, key_rows=-(-(len(labels) + 3) // 3))
        for axes, ratio in zip(grid, RATIOS, strict=True):
            handles = panels.draw_band(axes, band := analysis.dated(ratio))
            for place, path in enumerate(paths):
                style = (
                    panels.line_style(place) | {"color": _RUN_COLOURS[place]}
                    if named
                    else {"color": panels.GREY, "alpha": 0.5}
                )
                handles += axes.plot(years, path[ratio], **style | {"linewidth": 0.8})[: named or not place]
            panels.reference(axes, 1)
            panels.year_axis(axes, years[0], years[-1])
            top = max(panels.band_top(band), 1.1, *(path[ratio].max() for path in paths))
            panels.from_zero(axes, top, axis_name(analysis, ratio))
        panels.key(figure, handles, ["Ensemble's median", *BAND_KEY[1:], *labels], 3)
        return figure

    rows: Numbers = [["run", "quantity", "year", "median"]]
    for name, path in zip(names, paths, strict=True):
        rows += [[name, ratio, *pair] for ratio in RATIOS for pair in zip(years, path[ratio].tolist(), strict=True)]
    caption = "Each run's medians, over the bands of the pooled draws."
    return Chart("runs", "The runs and their ensemble", caption, draw, {"": rows}, analysis.timing)
