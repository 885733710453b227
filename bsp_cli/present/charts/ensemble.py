"""The runs of an ensemble over their pooled bands."""

import numpy as np
from matplotlib.figure import Figure

from bsp_cli.advice.pool import Pool
from bsp_cli.analysis.several import EnsembleAnalysis
from bsp_cli.model.sample import Array
from bsp_cli.posterior.status_spread import RATIOS
from bsp_cli.present.charts import panels
from bsp_cli.present.charts.chart import Chart, Numbers
from bsp_cli.present.charts.stock import BAND_KEY, axis_name

_MOST_NAMED = 12


def _median_paths(analysis: EnsembleAnalysis) -> list[dict[str, Array]]:
    pool, members = analysis.pool, analysis.ensemble.members
    pasts = (Pool.of(one.assessment, one.subsample).past().from_year(pool.years.start) for one in members)
    return [{name: np.median(past.at(pool.status_timing).path(name), axis=1) for name in RATIOS} for past in pasts]


def runs_chart(analysis: EnsembleAnalysis) -> Chart:
    years, names, paths = analysis.pool.years, analysis.ensemble.names, _median_paths(analysis)
    named = len(names) <= _MOST_NAMED
    labels = [panels.series_label(k, name, 18, "Run") for k, name in enumerate(names, 1)] if named else ["Each run"]

    def draw() -> Figure:
        figure, grid = panels.panels(2, 2.9, key_rows=-(-(len(labels) + 3) // 5))
        for axes, ratio in zip(grid, RATIOS, strict=True):
            handles = panels.draw_band(axes, band := analysis.dated(ratio))
            for place, path in enumerate(paths):
                style = panels.line_style(place + 1) if named else {"color": panels.GREY, "alpha": 0.5}
                handles += axes.plot(years, path[ratio], **style | {"linewidth": 0.8})[: named or not place]
            panels.reference(axes, 1)
            panels.year_axis(axes, years[0], years[-1])
            top = max(panels.band_top(band), 1.1, *(path[ratio].max() for path in paths))
            panels.from_zero(axes, top, axis_name(analysis, ratio))
        panels.key(figure, handles, ["Ensemble's median", *BAND_KEY[1:], *labels], 5)
        return figure

    rows: Numbers = [["run", "quantity", "year", "median"]]
    for name, path in zip(names, paths, strict=True):
        rows += [[name, ratio, *pair] for ratio in RATIOS for pair in zip(years, path[ratio].tolist(), strict=True)]
    caption = "Each run's medians, over the bands of the pooled draws."
    return Chart("runs", "The runs and their ensemble", caption, draw, {"": rows}, analysis.timing)
