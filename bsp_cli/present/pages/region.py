"""The one page of a batch."""

from collections.abc import Iterator

from bsp_cli.analysis.outcomes import CALIBRATED, FitStatus
from bsp_cli.analysis.region import Region, Stock
from bsp_cli.formats.plain_text import shell_word
from bsp_cli.inference.progress import Watcher
from bsp_cli.inference.verdict import Verdict
from bsp_cli.posterior.status_spread import CHANCES, RATIOS
from bsp_cli.posterior.trajectories import SPREAD
from bsp_cli.present import forms
from bsp_cli.present.charts.region import classes_chart, region_kobe_chart
from bsp_cli.present.charts.sparkline import Sparkline
from bsp_cli.present.forms import rounded
from bsp_cli.present.pages.page import Card, Heading, Page, PageSection, rendered
from bsp_cli.present.tables.region import (
    calibrated_table,
    class_table,
    region_opening,
    set_aside_table,
    stock_anchor,
    stocks_table,
)

_LIMITS = forms.with_limits(forms.ratio).terminal


def _lines(stock: Stock) -> Iterator[str]:
    row, outcome = stock.row, stock.row.outcome
    if outcome.state is not FitStatus.CONVERGED:
        yield f"{outcome.state.upper()}: {outcome.why}"
        return
    each = [f"{name} {_LIMITS(stock.spread(place))}" for place, name in enumerate(RATIOS)]
    each.append(f"MSY {forms.with_limits(rounded).terminal([row.value('MSY', key) for key in SPREAD])}")
    yield f"In {row.value('last_year'):.0f}, with 95% limits: {'; '.join(each)}."
    if row.value(CALIBRATED, CHANCES[0]) >= 0:
        each = [f"{name} {_LIMITS([row.value(CALIBRATED, name, key) for key in SPREAD])}" for name in RATIOS]
        yield f"Calibrated: {'; '.join(each)}."
    if stock.is_assumed:
        yield "This status is little but its priors."


def _card(stock: Stock, command: str) -> Card:
    outcome = stock.row.outcome
    drawn = [Sparkline.of(name, stock.band(name)) for name in RATIOS if outcome.state is FitStatus.CONVERGED]
    opens = f"{command} --open {shell_word(stock.name)}" if command and stock.series is not None else ""
    return Card(stock_anchor(stock), stock.name, list(_lines(stock)), outcome.warnings, drawn, opens)


def region_page(region: Region, command: str, watcher: Watcher, folder: str = "") -> Page:
    """`command` is the one that made the batch, if any did."""
    left_out, tables = set_aside_table(region), (stocks_table(region), class_table(region), calibrated_table(region))
    key = "Each line is a median, and its band holds 95% of the posterior." + (
        " The command writes a stock's own run file, to run, check and report on." * bool(command)
    )
    sections = [
        *([PageSection("The region", [region_kobe_chart(region), classes_chart(region)])] if region.converged else []),
        *([PageSection("Set aside", [left_out])] if left_out.rows else []),
        PageSection("The stocks", [table for table in tables if table.rows]),
        PageSection("Stock by stock", [key, *(_card(one, command) for one in region.stocks)]),
    ]
    assumed = [
        "Every stock is fitted by itself, with the run file as its pattern, and with any settings of its own.",
        "What was left out or filled in, in reading each stock, is in the column of notes in the batch's table.",
    ]
    verdict = Verdict("batch", 0, [], [*region.input_warnings, *region.own_warnings()])
    checked = "No stock's fit to its data has been checked. For that, make an ordinary run of it."
    heading = Heading(
        region.title, region.label, verdict, [region_opening(region)], assumed, "Assessments of many stocks", checked
    )
    return rendered(heading, sections, watcher, folder)
