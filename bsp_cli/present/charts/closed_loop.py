"""The figures of a closed-loop test."""

import textwrap
from collections.abc import Iterator
from functools import partial

from matplotlib.figure import Figure

from bsp_cli.advice.loop.statistics import ProcedureSummary
from bsp_cli.advice.loop.trial import Trial
from bsp_cli.formats.run import Run
from bsp_cli.posterior.trajectories import SPREAD
from bsp_cli.present.charts import panels
from bsp_cli.present.charts.chart import MOST_PANELS, Chart, Numbers
from bsp_cli.present.charts.stock import BAND_KEY
from bsp_cli.present.charts.style import COLOURS
from bsp_cli.present.loop_words import RISK, procedure_name

_MARKERS = "osD^vP*X"
_SINGLE_COLOURS = (COLOURS[1], COLOURS[5], COLOURS[2])
_YIELD = "mean catch"


def _label(name: str, most: int) -> str:
    """Cut between words, since part of a number would read as another number."""
    return textwrap.shorten(panels.drawable(name) or name.partition(":")[0], most, placeholder="…")


def _draw_trade_off(run: Run, trial: Trial) -> Figure:
    truths, count = trial.setting.loop.truths[:MOST_PANELS], len(trial.as_fitted)
    figure, grid = panels.panels(len(truths), 3.2 if len(truths) <= 2 else 2.4, key_rows=-(-count // 2))
    top = max(one.statistics[_YIELD].q90 for one in trial.summaries)
    accepted = 100 * trial.setting.loop.acceptable_risk
    right = max(10, 1.2 * accepted, 115 * max(one.statistics[RISK].mean for one in trial.summaries))
    for number, (axes, truth) in enumerate(zip(grid, truths, strict=True)):
        handles = []
        for place, one in enumerate(trial.summaries[number * count :][:count]):
            risk, catch, colour = (
                100 * one.statistics[RISK].mean,
                one.statistics[_YIELD],
                COLOURS[place % len(COLOURS)],
            )
            axes.plot([risk, risk], [catch.q10, catch.q90], color=colour, linewidth=1, alpha=0.6, clip_on=False)
            handles += axes.plot(risk, catch.median, _MARKERS[place % len(_MARKERS)], color=colour, clip_on=False)
        axes.axvline(accepted, color=panels.GREY, linewidth=0.8, linestyle="--")
        axes.set_xlim(-0.02 * right, min(right, 102))
        panels.number_axis(axes.xaxis, "Largest yearly chance of B < Blim", "%")
        panels.from_zero(axes, top, "Mean catch", panels.units_of("catch", run.units))
        panels.title(axes, textwrap.shorten(f"Truth: {panels.drawable(truth.name) or number + 1}", 60, placeholder="…"))
    labels = [_label(procedure_name(trial, one), 56) for one in trial.as_fitted]
    panels.key(figure, handles, labels, 2)
    return figure


def trade_off_chart(run: Run, trial: Trial) -> Chart:
    rows: Numbers = [["truth", "procedure", "risk", "catch q10", "catch median", "catch q90"]]
    for one in trial.summaries:
        rows.append([one.truth.name, one.procedure.name, one.statistics[RISK].mean, *one.statistics[_YIELD][3:6]])
    caption = (
        "Each point is a procedure's median over the simulated replicates, and its line holds 80% of them. Higher and "
        "further left is better. The dashed line is the risk that is accepted."
    )
    draw, time = partial(_draw_trade_off, run, trial), run.assessment.status_timing
    return Chart("trade_off", "Yield against risk", caption, draw, {"": rows}, time)


def _trajectory_chart(run: Run, number: int, name: str, one: ProcedureSummary, tops: dict[str, float]) -> Chart:
    bands, time, years = one.bands, run.assessment.status_timing, one.bands["catch"].places.tolist()

    def draw() -> Figure:
        figure, grid = panels.panels(len(bands), 2.2, key_rows=1, columns=3)
        for axes, (quantity, singles) in zip(grid, one.singles.items(), strict=True):
            handles = panels.draw_band(axes, bands[quantity])
            for path, colour in zip(singles.values(), _SINGLE_COLOURS, strict=False):
                line = axes.plot(years, path, color=colour, linewidth=0.7)
            panels.year_axis(axes, years[0], years[-1])
            if quantity == "catch":
                panels.from_zero(axes, tops[quantity], "Catch", panels.units_of("catch", run.units))
            else:
                panels.reference(axes, 1)
                panels.from_zero(axes, min(max(tops[quantity], 1.2), 4), quantity)
        panels.key(figure, [*handles, *line], [*BAND_KEY, "Single replicates"], 4)
        return figure

    single_rows: Iterator[list[str | float]] = (
        [quantity, replicate + 1, year, value]
        for quantity, singles in one.singles.items()
        for replicate, path in singles.items()
        for year, value in zip(years, path.tolist(), strict=True)
    )
    numbers: dict[str, Numbers] = {
        "": [["quantity", "year", *SPREAD], *(row for quantity, band in bands.items() for row in band.rows(quantity))],
        "_replicates": [["quantity", "replicate", "year", "value"], *single_rows],
    }
    caption = (
        f"Simulated, with the truth as fitted and biomass at the {time} of each year. The bands hold 80% and 95% of "
        "the replicates. A real future would look like one of the thin lines, not like the median. Every "
        "procedure has the same scales."
    )
    return Chart(f"procedure_{number}", name, caption, draw, numbers, time)


def trajectory_charts(run: Run, trial: Trial) -> Iterator[Chart]:
    each = trial.as_fitted
    tops = {name: max(panels.band_top(one.bands[name]) for one in each) for name in each[0].bands}
    for number, one in enumerate(each, 1):
        yield _trajectory_chart(run, number, procedure_name(trial, one), one, tops)
