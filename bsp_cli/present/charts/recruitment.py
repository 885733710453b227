"""The stock-recruit curves over their data: a panel for each model, and a line for each set of priors."""

import itertools
from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bsp_cli.present.charts.fonts import WHOLE
from bsp_cli.present.charts.style import COLOURS, DASHES, pictures, plain_ticks
from bsp_cli.recruitment.curves import RecruitCurve
from bsp_cli.recruitment.fit import CurveFit
from bsp_cli.recruitment.scatter import Error

_HEADROOM = 2.5  # Of the largest recruitment. A band may run off the top, so that the data stay readable.


def _panel(axes: Axes, fits: list[CurveFit], sets: list[str]) -> None:
    first, pairs = fits[0].bands, fits[0].model.pairs
    of_set = f" ({sets[0]})" if len(sets) > 1 else ""
    bands = (
        (first.predictive_low, first.predictive_high, "#DCECF6", "predictive"),
        (first.credible_low, first.credible_high, "#9CC7E2", "credible"),
    )
    axes.plot(pairs.stock, pairs.recruits, "o", color="black", markersize=3, label="Data", zorder=3, clip_on=False)
    for low, high, colour, kind in bands:
        axes.fill_between(first.stock, low, high, color=colour, linewidth=0, label=f"95% {kind} band{of_set}")
    for fit, colour, dashes in zip(fits, itertools.cycle(COLOURS), itertools.cycle(DASHES), strict=False):
        label = f"Median curve ({fit.priors})" if of_set else "Posterior median curve"
        axes.plot(fit.bands.stock, fit.bands.median, color=colour, linestyle=dashes, linewidth=1.4, label=label)
    axes.set_title(fits[0].model.label, loc="left", fontsize="medium")
    if any(fit.failed_checks for fit in fits):
        axes.set_title("NOT CONVERGED", loc="right", size="medium", family=WHOLE, weight="bold", color=COLOURS[1])
    for axis in (axes.xaxis, axes.yaxis):
        plain_ticks(axis)


def _axis_label(role: str, column: str) -> str:
    return role if column.casefold() == role.casefold() or column.startswith("column ") else f"{role} ({column})"


def _figure(fits: Sequence[CurveFit], title: str, columns: tuple[str, str]) -> Figure:
    curves = [curve for curve in RecruitCurve if any(fit.model.curve is curve for fit in fits)]
    errors = [error for error in Error if any(fit.model.error is error for fit in fits)]
    sets = list(dict.fromkeys(fit.priors for fit in fits))
    legend_rows = (len(sets) + 4) // 2
    size = (7.0 if len(curves) > 1 else 5.5, 1.1 + 2.2 * len(errors) + 0.18 * legend_rows + 0.5 * (len(curves) == 1))
    figure = Figure(figsize=size, layout="constrained")
    panels = figure.subplots(len(errors), len(curves), sharex=True, sharey=True, squeeze=False)
    for axes, (error, curve) in zip(panels.flat, itertools.product(errors, curves), strict=True):
        _panel(axes, [fit for fit in fits if (fit.model.curve, fit.model.error) == (curve, error)], sets)
        axes.set(xlabel=_axis_label("Stock", columns[0]), ylabel=_axis_label("Recruits", columns[1]))
        axes.label_outer()
    largest = fits[0].model.pairs.recruits.max()
    highest = max(largest, *(fit.bands.predictive_high.max() for fit in fits if fit.priors == sets[0]))
    panels[0, 0].set(xlim=(0, fits[0].bands.stock[-1]), ylim=(0, min(1.04 * highest, _HEADROOM * largest)))
    figure.suptitle(title, fontsize="medium")
    figure.legend(*panels[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=2, frameon=False)
    return figure


def recruit_pictures(
    fits: Sequence[CurveFit], title: str, columns: tuple[str, str], kinds: Sequence[str]
) -> dict[str, bytes]:
    return pictures(lambda: _figure(fits, title, columns), kinds)
