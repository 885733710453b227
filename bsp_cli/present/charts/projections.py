"""The stock's future under each policy."""

import textwrap
from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bsp_cli.analysis.stock import StockAnalysis
from bsp_cli.formats.policy_names import plain_name, policy_name
from bsp_cli.posterior.status_spread import RATIOS
from bsp_cli.posterior.trajectories import SPREAD, Band
from bsp_cli.present.advice_words import KNOWLEDGE, assumes_knowledge
from bsp_cli.present.charts import panels
from bsp_cli.present.charts.chart import Chart, Numbers, in_pages
from bsp_cli.present.charts.stock import BAND_KEY, axis_name

_PAST_YEARS = 15


class PolicyPath(NamedTuple):
    number: int
    name: str
    name_in_files: str
    bands: dict[str, Band]

    def label(self, most: int) -> str:
        """Cut between words, since part of a number would read as another number."""
        numbered = f"Policy {self.number}: {self.name}"
        return self.name if len(self.name) <= most else textwrap.shorten(numbered, most, placeholder="…")


def _outcomes(analysis: StockAnalysis) -> Iterator[PolicyPath]:
    """Of biomass at the time that status is dated. The ci files hold mid-year biomass instead."""
    pool, projections = analysis.pool, analysis.run.projections
    years = range(pool.years.stop, pool.years.stop + projections.horizons[-1])
    under = pool.futures(projections, len(years))
    for number, policy in enumerate(projections.policies, 1):
        status = under(policy).at(pool.status_timing)
        bands = {name: Band.of(years, status.path(name)) for name in RATIOS}
        yield PolicyPath(
            number,
            panels.drawable(plain_name(policy, panels.units_of("catch", analysis.run.units) * bool(analysis.run.units)))
            or f"Policy {number}",
            policy_name(policy),
            bands,
        )


def _after(past: Band, future: Band, years: int) -> Band:
    return Band(np.append(past.places[-years:], future.places), np.vstack([past.spread[-years:], future.spread]))


def _frame(axes: Axes, name: str, whole: Band, analysis: StockAnalysis, top: float) -> None:
    panels.reference(axes, 1)
    axes.axvline(analysis.pool.years[-1], color=panels.GREY, linewidth=0.8, linestyle=":")
    panels.year_axis(axes, whole.places[0], whole.places[-1])
    panels.from_zero(axes, max(top, 1.2), axis_name(analysis, name))


def _numbers(outcomes: Sequence[PolicyPath], names: Sequence[str]) -> dict[str, Numbers]:
    rows = [row for one in outcomes for name in names for row in one.bands[name].rows(one.name_in_files, name)]
    return {"": [["policy", "quantity", "year", *SPREAD], *rows]}


def _knowledge(analysis: StockAnalysis) -> str:
    return f" {KNOWLEDGE}." * assumes_knowledge(analysis.run.projections)


def _medians_chart(analysis: StockAnalysis, outcomes: Sequence[PolicyPath]) -> Chart:
    now, columns = analysis.run.assessment.years[-1], 4 if max(len(one.name) for one in outcomes) <= 18 else 2

    def draw() -> Figure:
        figure, grid = panels.panels(2, 2.9, key_rows=-(-(len(outcomes) + 1) // columns))
        for axes, name in zip(grid, RATIOS, strict=True):
            past = Band(*(part[-_PAST_YEARS:] for part in analysis.dated(name)))
            handles = axes.plot(past.places, past.median, color=panels.GREY, linewidth=2)
            for place, one in enumerate(outcomes):
                ahead = _after(past, one.bands[name], 1)
                handles += axes.plot(ahead.places, ahead.median, **panels.line_style(place))
            highest = max(one.bands[name].median.max() for one in outcomes)
            # A collapsed stock's F is a convention, and would flatten every other line.
            top = max(past.median.max(), min(highest, 4) if name == "F/Fmsy" else highest)
            _frame(axes, name, _after(past, outcomes[0].bands[name], _PAST_YEARS), analysis, top)
        panels.key(figure, handles, ["Past", *(one.label(42) for one in outcomes)], columns)
        return figure

    time = analysis.timing
    caption = (
        f"Medians under each policy, with biomass at the {time} of each year. The dotted line marks {now}, the last "
        "year of catch data. A line that leaves the top of the F/Fmsy panel is above 4, as when a stock collapses."
        f"{_knowledge(analysis)}"
    )
    return Chart("projections", "Projections", caption, draw, _numbers(outcomes, RATIOS), time)


def _bands_chart(analysis: StockAnalysis, top: float, outcomes: Sequence[PolicyPath]) -> Chart:
    now, time = analysis.run.assessment.years[-1], analysis.timing

    def draw() -> Figure:
        figure, grid = panels.panels(len(outcomes), key_rows=1)
        for axes, one in zip(grid, outcomes, strict=True):
            whole = _after(analysis.dated("B/Bmsy"), one.bands["B/Bmsy"], _PAST_YEARS)
            handles = panels.draw_band(axes, whole)
            panels.title(axes, one.label(panels.letters_in(axes)))
            _frame(axes, "B/Bmsy", whole, analysis, top)
        panels.key(figure, handles, BAND_KEY, 3)
        return figure

    caption = (
        f"{time.title()}-of-year biomass over Bmsy, with a panel for each policy. {panels.BANDS} "
        f"{panels.CUT_BANDS} The dotted line marks {now}, the last year of catch data.{_knowledge(analysis)}"
    )
    return Chart(
        "projection_bands", "Uncertainty in the projections", caption, draw, _numbers(outcomes, ["B/Bmsy"]), time
    )


def projection_charts(analysis: StockAnalysis) -> list[Chart]:
    outcomes, past = list(_outcomes(analysis)), analysis.dated("B/Bmsy")
    top = max(panels.band_top(_after(past, one.bands["B/Bmsy"], _PAST_YEARS)) for one in outcomes)
    return [
        *in_pages(outcomes, partial(_medians_chart, analysis)),
        *in_pages(outcomes, partial(_bands_chart, analysis, top)),
    ]
