"""The status of several fits, laid over each other."""

from collections.abc import Mapping, Sequence

from matplotlib.figure import Figure

from bsp_cli.diagnostics.comparison import Comparison
from bsp_cli.model.status_timing import StatusTiming
from bsp_cli.posterior.status_spread import RATIOS
from bsp_cli.present.charts import panels
from bsp_cli.present.charts.chart import Chart, Numbers

Paths = Mapping[str, Mapping[int, float]]  # By ratio, and then by year.


def overlay_chart(names: Sequence[str], every: Sequence[Paths], timing: StatusTiming, kind: str, caption: str) -> Chart:
    """`kind` is what each fit is, such as "run"."""
    labels = [panels.series_label(number, name, 48, kind.title()) for number, name in enumerate(names, 1)]
    columns, years = 2 if max(map(len, labels)) > 22 else 4, [year for one in every for year in one[RATIOS[0]]]

    def draw() -> Figure:
        figure, grid = panels.panels(2, 2.9, key_rows=-(-len(labels) // columns))
        for axes, ratio in zip(grid, RATIOS, strict=True):
            handles = [
                axes.plot(
                    *zip(*one[ratio].items(), strict=True),
                    markevery=[-1],
                    marker="o",
                    markersize=3,
                    **panels.line_style(place),
                )[0]
                for place, one in enumerate(every)
            ]
            panels.reference(axes, 1)
            panels.year_axis(axes, min(years), max(years))
            top = max(1.1, *(value for one in every for value in one[ratio].values()))
            panels.from_zero(axes, top, f"{timing.title()}-of-year " * (ratio[0] == "B") + ratio)
        panels.key(figure, handles, labels, columns)
        return figure

    rows: Numbers = [[kind, "quantity", "year", "median"]]
    rows += [
        [name, ratio, *pair]
        for name, one in zip(names, every, strict=True)
        for ratio in RATIOS
        for pair in one[ratio].items()
    ]
    return Chart("trajectories", f"The status by each {kind}", caption, draw, {"": rows}, timing)


def comparison_chart(found: Comparison) -> Chart:
    names, paths = [one.label for one in found.contenders], list(map(found.median_paths, found.contenders))
    return overlay_chart(names, paths, found.timing, "run", "Medians.")
