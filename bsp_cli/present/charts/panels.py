"""The report's panels, axes and bands."""

import functools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import font_manager
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.textpath import text_to_path
from matplotlib.ticker import FixedLocator, FuncFormatter, MaxNLocator, NullLocator

from bsp_cli.model.parameters import is_catch
from bsp_cli.model.sample import Array
from bsp_cli.posterior.trajectories import Band
from bsp_cli.present.charts.fonts import WHOLE
from bsp_cli.present.charts.style import COLOURS, DASHES

BLUE, RED, GREY = COLOURS[0], COLOURS[1], "#555555"
INNER, OUTER = "#9CC7E4", "#D9E9F5"
BANDS = "The line is the median, and the bands hold 80% and 95% of the posterior."
CUT_BANDS = "An axis stops at about four times the highest median, which may cut off a band."

# In inches. Margins are fixed, since working them out doubles the time that a figure takes.
WIDTH, _LEFT, _RIGHT, _BELOW, _ABOVE, _MARK, _KEY_ROW = 6.7, 0.68, 0.17, 0.44, 0.24, 0.14, 0.19
_EDGE = 0.07  # With _RIGHT, it holds half of the longest tick, such as 500,000.
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def panels(count: int, height: float | None = None, key_rows: int = 0, columns: int = 0) -> tuple[Figure, list[Axes]]:
    """`height` is each panel's, with its labels. `key_rows` leaves room for a key at the foot."""
    columns = columns or (1 if count == 1 else 2 if count <= 8 else 3)
    rows, width, foot = -(-count // columns), (WIDTH - _EDGE) / columns, key_rows * _KEY_ROW + 0.1 * bool(key_rows)
    height = height or (3.0 if count == 1 else 2.3 if rows <= 2 else 1.9 if rows == 3 else 1.65)
    whole = _MARK + rows * height + foot
    figure, made = Figure(figsize=(WIDTH, whole)), []
    for row, column in (divmod(place, columns) for place in range(count)):
        corner = (column * width + _LEFT) / WIDTH, (foot + (rows - 1 - row) * height + _BELOW) / whole
        axes = figure.add_axes((*corner, (width - _LEFT - _RIGHT) / WIDTH, (height - _BELOW - _ABOVE) / whole))
        axes.tick_params(labelsize=8, length=3, pad=2)
        made.append(axes)
    return figure, made


def key(figure: Figure, handles: Sequence[Artist], labels: Sequence[str], columns: int) -> None:
    figure.legend(handles, labels, loc="lower center", ncols=columns, frameon=False, fontsize=8, borderaxespad=0.1)


@functools.cache
def _letters() -> set[int]:
    return set(font_manager.get_font(font_manager.findfont(WHOLE)).get_charmap())


def drawable(text: str) -> str:
    """A user's text on one line, or nothing where the font lacks its letters."""
    text = " ".join(text.split())
    return text if set(map(ord, text)) <= _letters() else ""


def series_label(number: int, name: str, most: int, word: str = "Series") -> str:
    """A name that is cut to `most` letters gets its number, since the cut may be all that told it from another."""
    name = drawable(name)
    if not name or name.isdigit():
        return f"{word} {name or number}"
    if len(name) <= most:
        return name
    room = most - len(f"{number}: …")
    tail = min(room // 2, 8)
    return f"{number}: {name[: room - tail]}…{name[-tail:]}"


def units_of(quantity: str, catch_units: str) -> str:
    """Units are never cut short, since that could change what they say."""
    if quantity in ("B", "Bcur", "Bstart", "Bmsy", "K", "MSY", "catch") or is_catch(quantity):
        return (len(catch_units) <= 20 and drawable(catch_units)) or "catch units"
    return "per year" if quantity in ("F", "Fcur", "Fmsy", "r") else ""


def _inches(axis: Axis) -> float:
    box = axis.axes.bbox
    return (box.width if axis is axis.axes.xaxis else box.height) / axis.figure.dpi


def letters_in(axes: Axes) -> int:
    return int(14 * _inches(axes.xaxis))


def title(axes: Axes, text: str) -> None:
    """Smaller, if wide letters would run into the next panel."""
    width = text_to_path.get_text_width_height_descent(text, font_manager.FontProperties(size=1), False)[0]
    size = min(8.5, 72 * (_inches(axes.xaxis) + 0.1) / width) if width else 8.5
    axes.set_title(text, fontsize=size, loc="left", y=1, pad=4)


def _label(axis: Axis, text: str) -> None:
    axis.set_label_text(text, fontsize=8.5)
    away = -(0.23 if axis is axis.axes.xaxis else 0.51)
    if axis is axis.axes.xaxis:
        axis.set_label_coords(0.5, away / _inches(axis.axes.yaxis))
    else:
        axis.set_label_coords(away / _inches(axis.axes.xaxis), 0.5)


def _round_logs(low: float, high: float, most: int) -> list[float]:
    decades = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    for steps in ((1, 2, 5), (1, 3), (1,)):
        ticks = [tick for decade in decades for step in steps if low <= (tick := step * 10.0**decade) <= high]
        if len(ticks) <= most:
            break
    return ticks[:: -(-len(ticks) // most)]


def _log_tick(value: float, in_full: bool) -> str:
    step, power = f"{value:.0e}".split("e")
    return f"{value:,.6g}" if in_full else f"{step}×10{str(int(power)).translate(_RAISED)}".removeprefix("1×")


def number_axis(axis: Axis, name: str, units: str = "") -> None:
    """Call it once the limits are set. Very large and small numbers get a power of ten in the label."""
    low, high = axis.get_view_interval()
    size, across = max(abs(low), abs(high)), axis is axis.axes.xaxis
    power = 0 if 0.004 <= size < 1e5 else 3 * math.floor(math.log10(size / 2) / 3)
    most = min(max(int(_inches(axis) / (0.4 if across else 0.24)), 3 if across else 4), 7)
    if axis.get_scale() == "log":
        axis.set_major_locator(FixedLocator(_round_logs(low, high, most + 1)))
        axis.set_minor_locator(NullLocator())
        in_full = low >= 1e-3 and high < (1e6 if across else 1e5)  # Six digits would run into an upright label.
        axis.set_major_formatter(FuncFormatter(lambda value, _: _log_tick(value, in_full)))
        name, power = f"{name}, log scale", 0
    else:
        axis.set_major_locator(MaxNLocator(most, steps=[1, 2, 5, 10]))
        axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value / 10.0**power + 0.0:,.6g}".replace("-", "−")))
    units = " ".join(filter(None, [f"×10{str(power).translate(_RAISED)}" if power else "", units]))
    text = f"{name} ({units})" if units else name
    _label(axis, text)
    if len(text) > 15 * (_inches(axis) + 0.5):
        axis.label.set_fontsize(7)


def year_axis(axes: Axes, start: float, end: float) -> None:
    first, last = math.floor(start), math.ceil(end)
    spare = max(0.02 * (last - first), 0.7)
    axes.set_xlim(first - spare, last + spare)
    closest = (last - first + 2 * spare) * 0.36 / _inches(axes.xaxis)  # In years, for labels not to touch.
    steps = [step for step in (1, 2, 5, 10, 20, 25, 50, 100, 200, 500) if step >= max(closest, (last - first) / 9)]
    ticks = [year for year in range(first, last + 1) if steps and year % steps[0] == 0]
    axes.xaxis.set_major_locator(FixedLocator(ticks if len(ticks) > 1 else sorted({first, last})))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:.0f}"))
    _label(axes.xaxis, "Year")


def from_zero(axes: Axes, top: float, name: str, units: str = "") -> None:
    axes.set_ylim(0, 1.06 * top or 1)
    number_axis(axes.yaxis, name, units)


def about_zero(axes: Axes, reach: float, name: str) -> None:
    reference(axes, 0)
    axes.set_ylim(-1.1 * reach or -1, 1.1 * reach or 1)
    number_axis(axes.yaxis, name)


def reference(axes: Axes, level: float) -> Artist:
    return axes.axhline(level, color=GREY, linewidth=0.8, linestyle="--")


def stems(axes: Axes, times: Sequence[float], values: Sequence[float]) -> None:
    axes.vlines(times, 0, values, color=BLUE, linewidth=0.9)
    axes.plot(times, values, "o", color=BLUE, markersize=2.8)


def draw_band(axes: Axes, band: Band) -> list[Artist]:
    """Returns the median's line, then the inner and the outer band."""
    lowest, low, median, high, highest = band.spread.T
    outer = axes.fill_between(band.places, lowest, highest, color=OUTER, linewidth=0)
    inner = axes.fill_between(band.places, low, high, color=INNER, linewidth=0)
    return [*axes.plot(band.places, median, color=BLUE, linewidth=1.4), inner, outer]


def prior_and_posterior(axes: Axes, edges: Array, prior: Array, posterior: Array) -> list[Artist]:
    """From each bin's share of them. Returns the posterior's shape, then the prior's line."""
    shape = axes.stairs(100 * posterior, edges, fill=True, color=INNER)
    (line,) = axes.plot((edges[1:] + edges[:-1]) / 2, 100 * prior, color=RED, linewidth=1.4, linestyle="--")
    axes.set_xlim(*edges[[0, -1]])
    from_zero(axes, 100 * max(posterior.max(), min(prior.max(), 2 * posterior.max())), "% in each bin")
    return [shape, line]


def band_top(band: Band) -> float:
    """A long upper tail is cut off, so that it does not flatten the median."""
    highest, middle = (np.fmax.reduce(values, axis=None, initial=0) for values in (band.spread, band.median))
    return float(min(highest, 4 * middle or np.inf))


def line_style(place: int) -> dict[str, Any]:
    """Neighbours differ in both colour and dashes, and the first 28 all differ."""
    return {"color": COLOURS[place % len(COLOURS)], "linestyle": DASHES[place % len(DASHES)], "linewidth": 1.3}


def mark_ends(axes: Axes, x: Array, y: Array, years: range) -> None:
    """Name a path's first and last years, each on its emptiest side. Call it once the limits are set."""
    box = {"boxstyle": "round,pad=0.15", "facecolor": "white", "linewidth": 0, "alpha": 0.85}
    style: dict[str, Any] = {"ha": "center", "va": "center", "size": 8, "bbox": box, "zorder": 3.5}
    style["arrowprops"] = {"arrowstyle": "-", "linewidth": 0.6, "shrinkA": 0, "shrinkB": 1}
    corners, point = axes.transData.transform(np.c_[x, y]), axes.figure.dpi / 72
    taken = np.linspace(corners[:-1], corners[1:], 10).reshape(-1, 2) if len(x) > 1 else corners
    angles = np.linspace(0, 2 * np.pi, 16, endpoint=False)
    for end in (-1, 0):
        places = corners[end] + point * np.c_[28 * np.cos(angles), 22 * np.sin(angles)]
        room = np.linalg.norm(places[:, None] - taken, axis=2).min(axis=1)
        inside = [axes.bbox.padded(-12 * point, -6 * point).contains(*place) for place in places]
        place = places[np.argmax(room * inside)]
        axes.annotate(str(years[end]), (x[end], y[end]), axes.transData.inverted().transform(place).tolist(), **style)
        taken = np.vstack([taken, place])
