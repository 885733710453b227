"""A figure with its caption and its numbers, and the files that it becomes."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

from matplotlib.figure import Figure

from bsp_cli.formats.legacy.hist_files import marks_of
from bsp_cli.formats.writing import comma_separated
from bsp_cli.inference.verdict import Verdict
from bsp_cli.present.charts.style import pictures

MOST_PANELS = 15  # As many as are legible on one printed page.

Numbers = list[Sequence[str | float]]
Item = TypeVar("Item")


@dataclass(frozen=True)
class Chart:
    """A figure. `numbers` holds tidy tables, headers first, by what their files add to `name`.

    No name is a user's text. `biomass_at` is the time of year of any biomass in them.
    """

    name: str
    title: str
    caption: str
    draw: Callable[[], Figure]
    numbers: dict[str, Numbers]
    biomass_at: str = ""


def in_pages(items: Sequence[Item], chart: Callable[[Sequence[Item]], Chart]) -> Iterator[Chart]:
    """A chart with a panel for each item, carried on in further charts where there are too many."""
    for page, first in enumerate(range(0, len(items), MOST_PANELS), 1):
        one = chart(items[first : first + MOST_PANELS])
        yield one if page == 1 else replace(one, name=f"{one.name}_{page}", title=f"{one.title} (continued)")


def marked_figure(chart: Chart, verdict: Verdict) -> Figure:
    """A figure travels without the page, so it carries any warning about the sample."""
    figure = chart.draw()
    if mark := "; ".join(marks_of(verdict)):
        figure.text(0.995, 1 - 0.03 / figure.get_figheight(), mark, ha="right", va="top", color="#B00020")
    return figure


def files_of(chart: Chart, verdict: Verdict, kinds: Sequence[str]) -> dict[str, bytes]:
    drawn, mark = pictures(lambda: marked_figure(chart, verdict), kinds), "; ".join(marks_of(verdict))
    files = {f"{chart.name}.{kind}": data for kind, data in drawn.items()}
    for ending, (head, *rows) in chart.numbers.items():
        table = [[*head, "warning"], *([*row, mark] for row in rows)] if mark else [head, *rows]
        files[f"{chart.name}{ending}.csv"] = comma_separated(table)
    return files


def biomass_times(charts: Sequence[Chart]) -> bytes:
    """Beside the charts' tables, whose columns are fixed, since a year's biomass has three values."""
    charts = sorted(charts, key=lambda chart: chart.name != "harvest_rule")  # The file's order is fixed too.
    lines = (
        f"{chart.name}: biomass is at the {chart.biomass_at} of each year.\n" for chart in charts if chart.biomass_at
    )
    return "".join(lines).encode()
