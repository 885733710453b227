"""Priors against posteriors, and K against r."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from matplotlib.figure import Figure

from bsp_cli.analysis.run import Analysis
from bsp_cli.formats.run import Run
from bsp_cli.present.charts import panels
from bsp_cli.present.charts.chart import Chart, Numbers, in_pages
from bsp_cli.present.charts.densities import Densities, central_range, densities_of
from bsp_cli.present.table import Table
from bsp_cli.present.tables.status import parameter_table


def _prior_chart(run: Run, every: Sequence[Densities]) -> Chart:
    def draw() -> Figure:
        figure, grid = panels.panels(len(every), key_rows=1)
        for axes, one in zip(grid, every, strict=True):
            axes.set_xscale("log" if one.in_logs else "linear")
            handles = panels.prior_and_posterior(axes, one.edges, one.prior, one.posterior)
            if run.assessment.display_name(one.name) != one.name:  # It belongs to a series with a name of its own.
                places = run.assessment.places_of(one.name)
                series = ", ".join(run.assessment.indices[place].name for place in places)
                panels.title(axes, panels.series_label(places[0] + 1, series, panels.letters_in(axes)))
            panels.number_axis(axes.xaxis, one.name, panels.units_of(one.name, run.units))
        panels.key(figure, handles, ["Posterior", "Prior"], 2)
        return figure

    rows: Numbers = [["parameter", "from", "to", "prior", "posterior"]]
    for one in every:
        rows += [[one.name, *row] for row in np.c_[one.edges[:-1], one.edges[1:], one.prior, one.posterior].tolist()]
    caption = (
        "Each prior is cut off at its bounds, and is shown before draws that crash the stock are discarded. Where "
        "the two look alike, the data say little about that parameter. Far tails are left out."
    )
    if improper := [one.name for one in every if one.prior_spread is None]:
        caption += f" The prior of {', '.join(improper)} is improper, so only its shape has meaning."
    return Chart("priors", "Priors and posteriors", caption, draw, {"": rows})


def _joint_chart(analysis: Analysis) -> Chart:
    k, r = analysis.fit.subsample.draws.matrix(["K", "r"])
    ranges = central_range(k), central_range(r)

    def draw() -> Figure:
        figure, (axes,) = panels.panels(1, 3.6, key_rows=1)
        axes.plot(k, r, ".", color=panels.BLUE, markersize=3, markeredgewidth=0, alpha=0.3, rasterized=True)
        handles = axes.plot([], [], ".", color=panels.BLUE)
        handles += axes.plot(analysis.median("K"), analysis.median("r"), "P", color="black", markeredgecolor="white")
        handles[-1].set_markersize(10)
        for (low, high, in_logs), name, axis in zip(ranges, "Kr", "xy", strict=True):
            spare = 0.05 * (high - low)
            limits = (low / 1.2, high * 1.2) if in_logs else (max(low - spare, 0), high + spare)
            axes.set(**{f"{axis}scale": "log" if in_logs else "linear", f"{axis}lim": limits})
            panels.number_axis(getattr(axes, f"{axis}axis"), name, panels.units_of(name, analysis.run.units))
        panels.key(figure, handles, ["Posterior draws", "Medians"], 2)
        return figure

    caption = (
        f"{len(k):,} equally weighted draws, less the far tails. A curved ridge means that the data cannot tell a "
        "large, slow stock from a small, fast one."
    )
    return Chart("k_and_r", "The joint posterior of K and r", caption, draw, {"": [["K", "r"], *np.c_[k, r].tolist()]})


def parameter_blocks(analysis: Analysis) -> list[str | Table | Chart]:
    model = analysis.run.assessment
    every = [densities_of(model, parameter, analysis.fit.sample) for parameter in model.stated_priors]
    fixed = [name for name in ("K", "r") if not model.marginal_prior(name)]
    return [
        *in_pages(every, partial(_prior_chart, analysis.run)),
        parameter_table(analysis, {one.name: one.prior_spread for one in every}),
        f"K and r have no joint posterior, since this run fixes {' and '.join(fixed)}."
        if fixed
        else _joint_chart(analysis),
    ]
