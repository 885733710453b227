"""The page of a bridge."""

import math

from matplotlib.figure import Figure

from bsp_cli.analysis.bridge import ADVICE, BridgeAnalysis
from bsp_cli.inference.progress import Watcher
from bsp_cli.present.bridge_words import bridge_sentences
from bsp_cli.present.charts import panels
from bsp_cli.present.charts.chart import Chart, Numbers
from bsp_cli.present.charts.overlay import overlay_chart
from bsp_cli.present.pages.page import Block, Heading, Page, PageSection, rendered
from bsp_cli.present.tables.bridge import bridge_in_brief

_ASSUMED = (
    "The steps go through revised data, the new catch, new index values and series, the priors, and then the model.",
    "Changes act on each other, so another order would share out the same total differently.",
)


def _advice_chart(analysis: BridgeAnalysis) -> Chart:
    known = {k: row for k, row in enumerate(analysis.rows) if not math.isnan(row.reading[ADVICE].value)}
    values, errors = zip(*(row.reading[ADVICE] for row in known.values()), strict=True)

    def draw() -> Figure:
        figure, (axes,) = panels.panels(1)
        colours = [
            panels.GREY if not row.has_moved() else panels.BLUE if row.change() > 0 else panels.RED
            for row in known.values()
        ]
        axes.bar(list(known), values, color=colours, yerr=[2 * error for error in errors], ecolor="black")
        axes.set_xticks(range(len(analysis.rows)))
        axes.set_xlabel("Step", fontsize=8.5, labelpad=2)
        panels.from_zero(axes, 1.02 * max(values), "Advice", panels.units_of("catch", analysis.run.units))
        return figure

    caption = "A step is blue where it raised the advice, orange where it lowered it, and otherwise grey."
    caption += " The lines are two Monte Carlo errors either way." * analysis.is_random
    rows: Numbers = [["step", "advice", "mc_error"], *zip(known, values, errors, strict=True)]
    return Chart("advice", "The advice at each step", caption, draw, {"": rows})


def bridge_page(analysis: BridgeAnalysis, watcher: Watcher, folder: str = "") -> Page:
    run, fitted = (
        analysis.run,
        {f"{k}. {row.words}": row.reading.paths for k, row in enumerate(analysis.rows) if row.reading.paths},
    )
    steps: list[Block] = [bridge_in_brief(analysis)]
    steps += [_advice_chart(analysis)] if any(row.reading.year_of_advice for row in analysis.rows) else []
    caption = "Medians." if analysis.is_random else "SPiCT's estimates, with F at mid-year."
    paths = overlay_chart(list(fitted), list(fitted.values()), analysis.date.timing, "step", caption)
    files = "The old run is {}, and the new one {}.".format(*(x.terms.file or x.label for x in (analysis.old, run)))
    heading = Heading(
        run.title,
        run.label,
        analysis.verdict,
        list(bridge_sentences(analysis)),
        [files, *_ASSUMED],
        "Bridging analysis",
    )
    return rendered(
        heading, [PageSection("The steps", steps, leads=True), PageSection("The status", [paths])], watcher, folder
    )
