"""The figures of a closed-loop test."""

import textwrap
from collections.abc import Iterator
from functools import partial

import numpy as np
from matplotlib.figure import Figure

from bsp_cli.advice.loop.statistics import Performance
from bsp_cli.advice.loop.trial import Trial
from bsp_cli.formats.results.mse import tuned_name
from bsp_cli.formats.run import Run
from bsp_cli.inference.trajectories import SPREAD, Band
from bsp_cli.report import panels
from bsp_cli.report.parts import MOST_PANELS, Chart, Numbers
from bsp_cli.report.stock_charts import BAND_KEY
from bsp_cli.report.style import COLOURS

_MARKERS = "osD^vP*X"
_SINGLES = (0.15, 0.5, 0.85)  # Places among the replicates, which are in order of their present depletion.
_SINGLE_COLOURS = (COLOURS[1], COLOURS[5], COLOURS[2])
_RISK, _YIELD = "below Blim in the worst year", "mean catch"


def _label(number: int, name: str, most: int) -> str:
    """Cut between words, since part of a number would read as another number."""
    return textwrap.shorten(f"{number}. {panels.drawable(name)}", most, placeholder="…")


def _draw_trade_off(run: Run, trial: Trial) -> Figure:
    truths, count = trial.setting.loop.truths[:MOST_PANELS], len(trial.as_fitted)
    figure, grid = panels.panels(len(truths), 3.2 if len(truths) <= 2 else 2.4, key_rows=-(-count // 2))
    top = max(one.statistics[_YIELD].q90 for one in trial.performances)
    right = max(10, 115 * max(one.statistics[_RISK].mean for one in trial.performances))
    for number, (axes, truth) in enumerate(zip(grid, truths, strict=True)):
        handles = []
        for place, one in enumerate(trial.performances[number * count :][:count]):
            risk, catch, colour = (
                100 * one.statistics[_RISK].mean,
                one.statistics[_YIELD],
                COLOURS[place % len(COLOURS)],
            )
            axes.plot([risk, risk], [catch.q10, catch.q90], color=colour, linewidth=1, alpha=0.6, clip_on=False)
            handles += axes.plot(risk, catch.median, _MARKERS[place % len(_MARKERS)], color=colour, clip_on=False)
        axes.set_xlim(-0.02 * right, min(right, 102))
        panels.number_axis(axes.xaxis, "Largest yearly chance of B < Blim", "%")
        panels.from_zero(axes, top, "Mean catch", panels.units_of("catch", run.units))
        panels.title(axes, textwrap.shorten(f"Truth: {panels.drawable(truth.name) or number + 1}", 60, placeholder="…"))
    labels = [_label(number, tuned_name(one, trial), 52) for number, one in enumerate(trial.as_fitted, 1)]
    panels.key(figure, handles, labels, 2)
    return figure


def trade_off_chart(run: Run, trial: Trial) -> Chart:
    rows: Numbers = [["truth", "procedure", "risk", "catch q10", "catch median", "catch q90"]]
    for one in trial.performances:
        rows.append([one.truth.name, one.procedure.name, one.statistics[_RISK].mean, *one.statistics[_YIELD][3:6]])
    caption = (
        "Each point is a procedure's median over the simulated replicates, and its line holds 80% of them. Higher and "
        "further left is better."
    )
    draw, time = partial(_draw_trade_off, run, trial), run.assessment.status_time
    return Chart("trade_off", "Yield against risk", caption, draw, {"": rows}, time)


def _trajectory_chart(run: Run, number: int, name: str, one: Performance) -> Chart:
    paths, time = one.paths(one.whole), run.assessment.status_time
    years = range(run.assessment.years.stop, one.setting.managed_years.stop)
    bands = {quantity: Band.of(years, rows) for quantity, rows in paths.items()}
    singles = np.unique((np.array(_SINGLES) * one.setting.loop.replicates).astype(int)).tolist()

    def draw() -> Figure:
        figure, grid = panels.panels(len(paths), 2.2, key_rows=1, columns=3)
        for axes, (quantity, rows) in zip(grid, paths.items(), strict=True):
            handles, band = panels.draw_band(axes, bands[quantity]), bands[quantity]
            for replicate, colour in zip(singles, _SINGLE_COLOURS, strict=False):
                line = axes.plot(years, rows[:, replicate], color=colour, linewidth=0.7)
            panels.year_axis(axes, years[0], years[-1])
            if quantity == "catch":
                panels.from_zero(axes, panels.band_top(band), "Catch", panels.units_of("catch", run.units))
            else:
                panels.reference(axes, 1)
                panels.from_zero(axes, min(max(panels.band_top(band), 1.2), 4), quantity)
        panels.key(figure, [*handles, *line], [*BAND_KEY, "Single replicates"], 4)
        return figure

    single_rows = (
        [quantity, replicate + 1, year, value]
        for quantity, rows in paths.items()
        for replicate in singles
        for year, value in zip(years, rows[:, replicate].tolist(), strict=True)
    )
    numbers: dict[str, Numbers] = {
        "": [["quantity", "year", *SPREAD], *(row for quantity, band in bands.items() for row in band.rows(quantity))],
        "_replicates": [["quantity", "replicate", "year", "value"], *single_rows],
    }
    caption = (
        f"Simulated, with the truth as fitted and biomass at the {time} of each year. The bands hold 80% and 95% of "
        "the replicates. A real future would look like one of the thin lines, not like the median."
    )
    return Chart(f"procedure_{number}", f"Procedure {number}: {name}", caption, draw, numbers, time)


def trajectory_charts(run: Run, trial: Trial) -> Iterator[Chart]:
    for number, one in enumerate(trial.as_fitted, 1):
        yield _trajectory_chart(run, number, tuned_name(one, trial), one)
