"""A sweep's runs side by side, with a panel for each headline quantity."""

import textwrap
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator

from bsp_cli.analysis.outcomes import FitStatus, StudyRow, last_years
from bsp_cli.formats.run import Run
from bsp_cli.formats.varying.axes import described
from bsp_cli.model.sample import HEADLINE
from bsp_cli.present.charts.panels import units_of
from bsp_cli.present.charts.style import COLOURS, plain_ticks

MOST_NAMED = 30  # With more runs than this, the axis shows their numbers only.
_LOG_BEYOND = 100  # The largest value over the smallest. It leaves room for two ticks.
_LOOKS = {FitStatus.CONVERGED: (COLOURS[0], "o"), FitStatus.NOT_CONVERGED: (COLOURS[1], "s")}
_MODE = COLOURS[5]


def _axis_label(name: str, run: Run) -> str:
    units = units_of(name, run.units)
    return textwrap.fill(f"{name} ({units})", 30) if units else name


def _run_label(row: StudyRow) -> str:
    """The middle of a long one goes, since values tend to differ at the end."""
    text = described(row.settings)
    text = text if len(text) <= 100 else f"{text[:30]}...{text[-67:]}"
    state = "" if row.outcome.state is FitStatus.CONVERGED else f" ({row.outcome.state})"
    return textwrap.fill(f"{row.number}. {text.replace(', ', ',').replace(',', ', ')}{state}", 42)


def _scale(axes: Axes, values: np.ndarray) -> None:
    values = values[np.isfinite(values)]
    if len(values) and 0 < _LOG_BEYOND * values.min() < values.max():
        axes.set_xscale("log")
        axes.xaxis.set_major_locator(LogLocator(numticks=4))
        axes.xaxis.set_major_formatter(
            FuncFormatter(lambda value, _: f"{value:,.0f}" if 1 <= value < 1e7 else f"{value:g}")
        )
        axes.xaxis.set_minor_locator(NullLocator())
        axes.set_xlabel(f"{axes.get_xlabel()}\nlog scale")
    else:
        plain_ticks(axes.xaxis)
        axes.locator_params(axis="x", nbins=3 if len(values) and values.max() >= 1e4 else 4)


def _shades(colour: str, rows: Sequence[StudyRow]) -> list[tuple[float, float, float]]:
    """Of the 95% and 80% intervals. Crowded ones are pale, so that the points show."""
    red, green, blue = (1 - part for part in to_rgb(colour))
    return [(1 - k * red, 1 - k * green, 1 - k * blue) for k in ((0.2, 0.4) if len(rows) > MOST_NAMED else (1, 1))]


def _panel(axes: Axes, name: str, rows: Sequence[StudyRow]) -> None:
    many = len(rows) > MOST_NAMED
    size = max(18 / len(rows) ** 0.5, 0.9) if many else 5
    statistics = ("q2.5", "q10", "median", "q90", "q97.5", "mode")
    values = np.array([[row.value(name, statistic) for statistic in statistics] for row in rows])
    places = np.array([row.number for row in rows])
    for state, (colour, marker) in _LOOKS.items():
        chosen = np.array([row.outcome.state is state for row in rows])
        at, (lowest, low, median, high, highest, _) = places[chosen], values[chosen].T
        for ends, width, shade in zip(((lowest, highest), (low, high)), (0.2, 0.5), _shades(colour, rows), strict=True):
            axes.hlines(at, *ends, colors=[shade], lw=width * size, rasterized=many, zorder=1 + width)
        axes.plot(median, at, marker, color=colour, ms=size * 1.2, mec="w", mew=0 if many else 0.6, rasterized=many)
    axes.plot(values[:, -1], places, "x", color=_MODE, ms=size, mew=size / 5, rasterized=many)
    if name in ("Bcur/Bmsy", "Fcur/Fmsy"):
        axes.axvline(1, color="0.5", lw=0.8, ls="--", zorder=1.8)
    _scale(axes, values)


def _legend(axes: Axes, rows: Sequence[StudyRow]) -> None:
    (colour, marker), (other_colour, other_marker) = _LOOKS.values()
    wide, narrow = _shades(colour, rows)
    states = [row.outcome.state for row in rows]
    entries = {
        "Posterior median": Line2D([], [], color=colour, marker=marker, ls=""),
        "80% interval": Line2D([], [], color=narrow, lw=2.5),
        "95% interval": Line2D([], [], color=wide, lw=1),
    }
    if any("objective" in row.outcome.numbers for row in rows):
        entries["At the mode"] = Line2D([], [], color=_MODE, marker="x", ls="")
    if FitStatus.NOT_CONVERGED in states:
        entries["Not converged: do not use"] = Line2D([], [], color=other_colour, marker=other_marker)
    if FitStatus.FAILED in states:
        entries[f"{states.count(FitStatus.FAILED):,} failed: no posterior"] = Line2D([], [], ls="")
    axes.legend(entries.values(), entries, loc="center", frameon=False)
    axes.set_axis_off()


def sweep_figure(run: Run, rows: Sequence[StudyRow]) -> Figure:
    labels = [_run_label(row) for row in rows] if len(rows) <= MOST_NAMED else []
    lines = max((label.count("\n") + 1 for label in labels), default=0)
    height = max(len(labels) * (0.08 + 0.14 * lines), 1.3) if labels else 3.5
    width = 8.5 + 0.065 * max((len(line) for label in labels for line in label.split("\n")), default=5)
    figure = Figure(figsize=(width, 2 * height + 1.7), layout="constrained")
    grid = figure.subplots(2, 4, sharey=True)
    for axes, name in zip(grid.flat, HEADLINE, strict=False):
        axes.set_xlabel(_axis_label(name, run))
        _panel(axes, name, rows)
        axes.grid(axis="y", color="0.92", lw=0.6)
        axes.set_axisbelow(True)
    _legend(grid[-1, -1], rows)
    first = grid[0, 0]
    first.set_ylim(len(rows) + 0.6, 0.4)
    if labels:
        first.set_yticks([row.number for row in rows], labels)
    else:
        first.yaxis.set_major_locator(MaxNLocator(integer=True))
        figure.supylabel("Run, as numbered in the table", fontsize="medium")
    years = last_years(rows)
    when = f"The current year is {years[0]}" + (f" to {years[-1]}, by run" if years[1:] else "") if years else ""
    figure.suptitle(
        f"{textwrap.fill(f'Variations on: {run.title}', 110, max_lines=2)}\n{when}".strip(), fontsize="medium"
    )
    return figure
