"""The stock-recruit curves over their data: a panel for each model, and a line for each set of priors."""

import io
import itertools
import warnings
from collections.abc import Sequence

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from bsp_cli.recruitment.curves import Curve
from bsp_cli.recruitment.fit import Fit
from bsp_cli.recruitment.scatter import Error

# Okabe and Ito's colours. The dashes tell the lines apart in grey too.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#000000", "#56B4E9")
_DASHES = ("-", "--", "-.", ":")
_HEADROOM = 2.5  # Of the largest recruitment. A band may run off the top, so that the data stay readable.


def _tick(value: float, _: object) -> str:
    return f"{value:,.10g}" if value == 0 or 1e-4 <= abs(value) < 1e7 else f"{value:.3g}"


def _panel(axes: Axes, fits: list[Fit], sets: list[str]) -> None:
    first, pairs = fits[0].bands, fits[0].model.pairs
    of_set = f" ({sets[0]})" if len(sets) > 1 else ""
    bands = (
        (first.predictive_low, first.predictive_high, "#DCECF6", "predictive"),
        (first.credible_low, first.credible_high, "#9CC7E2", "credible"),
    )
    axes.plot(pairs.stock, pairs.recruits, "o", color="black", markersize=3, label="Data", zorder=3, clip_on=False)
    for low, high, colour, kind in bands:
        axes.fill_between(first.stock, low, high, color=colour, linewidth=0, label=f"95% {kind} band{of_set}")
    for fit, colour, dashes in zip(fits, itertools.cycle(_COLOURS), itertools.cycle(_DASHES), strict=False):
        label = f"Median curve ({fit.priors})" if of_set else "Posterior median curve"
        axes.plot(fit.bands.stock, fit.bands.median, color=colour, linestyle=dashes, linewidth=1.4, label=label)
    axes.set_title(fits[0].model.label, loc="left", fontsize="medium")
    if any(fit.problems for fit in fits):
        axes.set_title("NOT CONVERGED", loc="right", fontsize="medium", fontweight="bold", color=_COLOURS[1])
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 2.5, 5, 10]))
        axis.set_major_formatter(FuncFormatter(_tick))


def _axis_label(role: str, column: str) -> str:
    return role if column.casefold() == role.casefold() or column.startswith("column ") else f"{role} ({column})"


def _figure(fits: Sequence[Fit], title: str, columns: tuple[str, str]) -> Figure:
    curves = [curve for curve in Curve if any(fit.model.curve is curve for fit in fits)]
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


def pictures(fits: Sequence[Fit], title: str, columns: tuple[str, str], kinds: Sequence[str]) -> dict[str, bytes]:
    """The same bytes every time, whatever the user's own matplotlib settings."""
    made = {}
    with matplotlib.rc_context(), warnings.catch_warnings():
        matplotlib.rcdefaults()
        matplotlib.rcParams.update({"font.size": 9, "text.parse_math": False, "pdf.fonttype": 42})
        warnings.filterwarnings("ignore", "Glyph .* missing|constrained_layout not applied")
        figure = _figure(fits, title, columns)
        for kind in kinds:
            file = io.BytesIO()
            figure.savefig(file, format=kind, dpi=300, metadata={"CreationDate": None} if kind == "pdf" else None)
            figure.set_layout_engine("none")  # Laying it out is the slow part, and once is enough.
            made[kind] = file.getvalue()
    return made
