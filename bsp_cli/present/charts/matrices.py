"""The Kobe II matrices as a picture."""

import numpy as np
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.figure import Figure

from bsp_cli.advice.kobe import percentages
from bsp_cli.analysis.stock import StockAnalysis
from bsp_cli.formats.legacy.decision_files import kobe_labels
from bsp_cli.formats.policy_names import plain_name, policy_name
from bsp_cli.present.charts import panels
from bsp_cli.present.charts.chart import Chart, Numbers

_SHADES = ListedColormap(["#FFFFFF", "#E3F2EA", "#BFE3D0", "#8CCBB0", "#52AB8C", "#14704F"])  # As in the tables.
_STEPS = BoundaryNorm([0, 0.5, 0.6, 0.7, 0.8, 0.9, 1.001], _SHADES.N)
_MOST_YEARS, _MOST_POLICIES = 16, 16
_ROW, _TITLE, _LEFT = 0.15, 0.5, 1.55  # In inches.


def matrices_chart(analysis: StockAnalysis) -> Chart:
    every, labels, first = analysis.decision.performances, kobe_labels(analysis.timing), analysis.pool.years.stop
    numbered = dict(list(enumerate(every, 1))[:: -(-len(every) // _MOST_POLICIES)])
    horizon, shown = analysis.run.projections.horizons[-1], list(numbered.values())
    places = np.arange(horizon)[:: -horizon // _MOST_YEARS][::-1]
    names = [
        panels.series_label(k, plain_name(one.policy, analysis.run.units), 26, "Policy") for k, one in numbered.items()
    ]

    def draw() -> Figure:
        each = _ROW * len(shown) + _TITLE
        figure = Figure(figsize=(panels.WIDTH, whole := len(labels) * each + 0.1))
        for row, (condition, label) in enumerate(reversed(labels.items())):
            box = (
                _LEFT / panels.WIDTH,
                (row * each + 0.25) / whole,
                0.98 - _LEFT / panels.WIDTH,
                (each - _TITLE) / whole,
            )
            axes, chances = figure.add_axes(box), np.array([one.kobe[condition][places] for one in shown])
            axes.pcolormesh(chances, cmap=_SHADES, norm=_STEPS, edgecolors="#DDDDDD", linewidth=0.3)
            for (y, x), chance in np.ndenumerate(chances):
                ink = "white" if chance >= 0.9 else "black"
                axes.text(
                    x + 0.5, y + 0.55, str(percentages(chances[y])[x]), ha="center", va="center", size=6.5, color=ink
                )
            axes.set_xticks(np.arange(len(places)) + 0.5, list(map(str, first + places)))
            axes.set_yticks(np.arange(len(shown)) + 0.5, names)
            axes.tick_params(labelsize=7, length=0)
            axes.invert_yaxis()
            panels.title(axes, f"{label}, in %")
        return figure

    rows: Numbers = [["chance", "policy", "year", "probability"]]
    for condition, label in labels.items():
        rows += [
            [label, policy_name(one.policy), *pair] for one in every for pair in enumerate(one.kobe[condition], first)
        ]
    caption = f"By policy and year, with biomass at the year's {analysis.timing}."
    caption += " Only some of them are drawn." * (len(places) < horizon or len(shown) < len(every))
    return Chart("kobe_matrices", "The Kobe II matrices", caption, draw, {"": rows}, analysis.timing)
