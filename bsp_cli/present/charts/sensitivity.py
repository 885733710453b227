"""What the advice rests on."""

import math
import textwrap
from collections.abc import Iterator, Sequence
from functools import partial

from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from bsp_cli.diagnostics.findings import Advice, PriorChange, Sensitivity
from bsp_cli.formats.run import Run
from bsp_cli.present.charts import panels
from bsp_cli.present.charts.chart import Chart
from bsp_cli.present.tables.sensitivity import explanation, sensitivity_rows

_MOST_DRAWN = 12
_ROW, _LABELS, _GAP, _MARGINS = 0.33, 2.15, 0.3, (0.9, 0.2)  # In inches.


def _drawn(advice: Advice | None) -> list[float]:
    assert advice
    return [100 * advice.overfished, 100 * advice.overfishing, advice.msy, advice.tested or 0.0]


def _label(change: PriorChange) -> str:
    lines = (textwrap.shorten(text, 36, placeholder="…") for text in (change.assumption, change.change))
    return "\n".join(filter(None, map(panels.drawable, lines)))


def _draw(found: Sensitivity, changes: Sequence[PriorChange], units: str) -> Figure:
    height = sum(_MARGINS) + _ROW * len(changes)
    figure, width = Figure(figsize=(panels.WIDTH, height)), (panels.WIDTH - _LABELS) / 4
    names = (
        ("P(B<Bmsy)", "%"),
        ("P(F>Fmsy)", "%"),
        ("MSY", units),
        ("Advice" if found.advised_by else "Target's quota", units),
    )
    shown: dict[str, Artist] = {}
    for column, (base, name) in enumerate(zip(_drawn(found.base), names, strict=True)):
        corner = (_LABELS + column * width) / panels.WIDTH, _MARGINS[0] / height
        axes = figure.add_axes((*corner, (width - _GAP) / panels.WIDTH, _ROW * len(changes) / height))
        values = [_drawn(one.advice)[column] for one in changes]
        shown["The run as it is"] = axes.axvline(base, color=panels.GREY, linewidth=0.8, linestyle="--")
        for row, (one, value) in enumerate(zip(changes, values, strict=True)):
            moves = one.movement(found.base) >= 1
            look = {"color": panels.RED if moves else panels.BLUE, "marker": "D" if moves else "o", "clip_on": False}
            (line,) = axes.plot([base, value], [row, row], markevery=[1], markersize=4, linewidth=1.2, **look)  # type: ignore[arg-type]
            shown["Moves the advice" if moves else "Moves it little"] = line
        ends = (
            (0, 100) if column < 2 else (min(0.8 * base, 0.95 * min(values)), max(1.2 * base, 1.05 * max(values)) or 1)
        )
        axes.set(xlim=ends, ylim=(len(changes) - 0.5, -0.5))
        axes.yaxis.set_visible(False)
        axes.tick_params(axis="x", labelsize=7.5, length=3, pad=2)
        panels.number_axis(axes.xaxis, *name)
        axes.xaxis.label.set(text=axes.get_xlabel().replace(" (", "\n("), fontsize=7.5)
        axes.xaxis.set_major_locator(MaxNLocator(2, steps=[1, 2, 2.5, 5, 10]))
    for row, change in enumerate(reversed(changes)):
        place = (_LABELS - 0.1) / panels.WIDTH, (_MARGINS[0] + _ROW * (row + 0.5)) / height
        figure.text(*place, _label(change), ha="right", va="center", fontsize=7.5)
    panels.key(figure, list(shown.values()), list(shown), 3)
    return figure


def sensitivity_charts(run: Run, found: Sensitivity) -> Iterator[Chart]:
    if drawn := [one for one in found.changes if one.advice and math.isfinite(one.advice.msy)][:_MOST_DRAWN]:
        said = explanation(found, run.assessment.years[-1])
        caption = f"The changes of prior that move the advice the most, each made alone. {said}"
        draw, rows = partial(_draw, found, drawn, panels.units_of("MSY", run.units)), sensitivity_rows(found)
        yield Chart("sensitivity", "Sensitivity to the priors", caption, draw, {"": list(rows)}, found.status_timing)
