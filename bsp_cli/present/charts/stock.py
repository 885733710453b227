"""The stock's past: catch, biomass, fishing, production and process error."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from bsp_cli.analysis.run import Analysis
from bsp_cli.analysis.stock import StockAnalysis
from bsp_cli.diagnostics.findings import SHOWN_PATHS
from bsp_cli.model.status_timing import StatusTiming
from bsp_cli.posterior.family import model_of
from bsp_cli.posterior.trajectories import SPREAD, Band, spread_of
from bsp_cli.present.charts import panels
from bsp_cli.present.charts.chart import Chart, Numbers
from bsp_cli.present.charts.panels import BANDS, BLUE, CUT_BANDS, GREY, RED
from bsp_cli.present.forms import rounded

BAND_KEY = ("Median", "80% interval", "95% interval")


def axis_name(analysis: StockAnalysis, name: str) -> str:
    return f"{analysis.timing.title()}-of-year {name}" if name[0] == "B" else name


def _catches(analysis: Analysis, point: str = "median") -> list[float]:
    """What was truly caught in every year of the model, at that point of its posterior."""
    marginals = analysis.status.marginals
    return analysis.run.assessment.yearly_catches({name: one.quantiles[point] for name, one in marginals.items()})


def catch_chart(analysis: Analysis) -> Chart:
    model, true = analysis.run.assessment, [_catches(analysis, point) for point in ("q2.5", "median", "q97.5")]
    years, known, unknown = model.years, model.known_catches, model.unknown_catches
    catches = [known.get(year, median) for year, median in zip(years, true[1], strict=True)]
    uncertain = [
        k for k, year in enumerate(years) if year in model.catch_deviations or unknown.get(year, "cat0") != "cat0"
    ]
    least, usual, most = np.array(true)[:, uncertain]
    low, _, msy, _, high = spread_of(analysis.fit.summary.marginals["MSY"])
    top = max(*catches, *most, min(high, 4 * max(catches)))  # An MSY far above every catch would flatten the bars.

    def draw() -> Figure:
        figure, (axes,) = panels.panels(1, key_rows=1)
        shown: dict[str, Any] = {
            "Catch": axes.bar(list(known), list(known.values()), color=GREY, zorder=2),
            f"MSY, median{' (above the axis)' if msy > 1.06 * top else ''}": axes.axhline(
                msy, color=BLUE, linewidth=1.4, zorder=3
            ),
            "MSY, 95% interval": axes.axhspan(low, high, color=panels.OUTER, linewidth=0),
        }
        if unknown:
            heights = [catches[years.index(year)] for year in unknown]
            shown["Unrecorded catch"] = axes.bar(list(unknown), heights, color="white", edgecolor=GREY, zorder=2)
        if uncertain:
            look: dict[str, Any] = {"fmt": "o", "color": RED, "markersize": 2, "linewidth": 0.7, "zorder": 4}
            shown["True catch"] = axes.errorbar(np.take(years, uncertain), usual, [usual - least, most - usual], **look)
        panels.year_axis(axes, years[0], years[-1])
        panels.from_zero(axes, top, "Catch", panels.units_of("catch", analysis.run.units))
        panels.key(figure, list(shown.values()), list(shown), 5)
        return figure

    rows: Numbers = [["year", "catch", "source", "MSY_q2.5", "MSY_median", "MSY_q97.5"]]
    rows += [
        [year, catch, unknown.get(year, "recorded"), low, msy, high] for year, catch in zip(years, catches, strict=True)
    ]
    estimated: Numbers = [
        ["year", "q2.5", "median", "q97.5"],
        *zip(np.take(years, uncertain).tolist(), least, usual, most, strict=True),
    ]
    caption = f"Each year's catch, against MSY: median {rounded(msy)}, 95% interval {rounded(low)} to {rounded(high)}."
    if high > 1.06 * top:
        caption += " The axis stops short of the top of that interval."
    if unknown:
        caption += " Open bars are the medians of catches that were not recorded."
    if uncertain:
        caption += " Points and their lines are the median and the 95% interval of what was truly caught."
    return Chart("catch", "Catch", caption, draw, {"": rows} | ({"_true": estimated} if uncertain else {}))


def history_figure(paths: Mapping[str, Band], timing: str, units: str, key: Sequence[str] = BAND_KEY) -> Figure:
    """`timing` goes before the name of any biomass."""
    figure, grid = panels.panels(4, 2.4, key_rows=1)
    for axes, name in zip(grid, SHOWN_PATHS, strict=True):
        handles, top = panels.draw_band(axes, paths[name]), panels.band_top(paths[name])
        if "/" in name:
            panels.reference(axes, 1)
        panels.year_axis(axes, *paths["B"].places[[0, -1]])
        panels.from_zero(
            axes, max(top, 1.1 * ("/" in name)), timing * (name[0] == "B") + name, panels.units_of(name, units)
        )
    panels.key(figure, handles, key, 3)
    return figure


def history_chart(analysis: StockAnalysis) -> Chart:
    run, years, lag = analysis.run, analysis.pool.years, analysis.timing.lag
    trajectories = {
        name: band._replace(places=band.places + lag * (name[0] == "B"))
        for name, band in analysis.status.trajectories.items()
    }
    draw = partial(history_figure, trajectories, f"{analysis.timing.title()}-of-year ", run.units)
    rates = {False: "the catch over the biomass at the year's start", True: "the instantaneous rate"}
    rate = " or, in continuous time, ".join(rates[continuous] for continuous in sorted(analysis.pool.continuous))
    span = f"runs on to the start of {years.stop}" if lag else f"starts from the end of {years[0] - 1}"
    time = run.assessment.status_timing
    caption = f"Biomass is at the {time} of each year, so it {span} and its last point is Bcur. F is {rate}."
    caption += f" {BANDS} {CUT_BANDS}"
    rows = [row for name, band in trajectories.items() for row in band.rows(name)]
    return Chart(
        "history", "Biomass and fishing mortality", caption, draw, {"": [["quantity", "year", *SPREAD], *rows]}, time
    )


def production_chart(analysis: Analysis) -> Chart:
    model, columns = analysis.run.assessment, analysis.fit.subsample.draws.columns
    shares = np.linspace(0, 1, 51)
    surplus = model_of(model).production(columns, np.outer(shares, columns["K"]))
    curve, starts, catches = (
        Band.of(shares, surplus),
        analysis.dated("B/K", StatusTiming.START).median,
        _catches(analysis),
    )

    def draw() -> Figure:
        figure, (axes,) = panels.panels(1, 3.4, key_rows=1)
        handles = panels.draw_band(axes, curve)
        handles += axes.plot(starts, catches, "o-", color=RED, markersize=3, linewidth=0.8, clip_on=False)
        axes.set_xlim(0, max(1.0, starts.max()) * 1.05)
        panels.number_axis(axes.xaxis, "Start-of-year B/K")
        top = 1.05 * max(*catches, panels.band_top(curve))
        panels.from_zero(axes, top, "Production or catch", panels.units_of("catch", analysis.run.units))
        panels.mark_ends(axes, starts, np.array(catches), model.years)
        panels.key(figure, handles, ["Production, median", *BAND_KEY[1:], "Catch"], 4)
        return figure

    caption = (
        f"Surplus production in a year, by biomass as a share of K. {BANDS} {CUT_BANDS} Each year's catch is drawn at "
        "the median B/K at the start of that year. A catch above the curve tends to lower the biomass."
    )
    if model.unknown_catches or model.catch_deviations:
        caption += " Catches that are uncertain are drawn at their medians."
    numbers: dict[str, Numbers] = {
        "": [["B_over_K", *SPREAD], *curve.rows()],
        "_catch": [["year", "start_B_over_K", "catch"], *zip(model.years, starts, catches, strict=True)],
    }
    return Chart("production", "The production curve", caption, draw, numbers)


def deviations_chart(analysis: Analysis) -> Chart:
    names = analysis.run.assessment.deviations
    spreads = [spread_of(analysis.fit.summary.marginals[name]) for name in names.values()]
    band = Band(np.array(list(names)), np.array(spreads))

    def draw() -> Figure:
        figure, (axes,) = panels.panels(1, key_rows=1)
        panels.key(figure, panels.draw_band(axes, band), BAND_KEY, 3)
        panels.year_axis(axes, min(names), max(names))
        panels.about_zero(axes, np.abs(band.spread).max(), "Deviation in log start-of-year biomass")
        return figure

    caption = (
        "The log of the biomass at the start of each year, over what the year before would have left without "
        "process error (or, at first, over the biomass that alpha sets). A long run on one side of zero suggests a "
        f"change in productivity. {BANDS}"
    )
    return Chart("deviations", "Process deviations", caption, draw, {"": [["year", *SPREAD], *band.rows()]})
