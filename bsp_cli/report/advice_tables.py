"""The decision tables and the Kobe II matrices."""

from collections.abc import Iterator
from itertools import pairwise

from bsp_cli.advice.kobe import percentages
from bsp_cli.formats.legacy.decision_files import indicator_labels, kobe_labels, risk_labels
from bsp_cli.formats.policy_names import short_name
from bsp_cli.model.settings import Condition
from bsp_cli.report.content import StockContent
from bsp_cli.report.parts import Cell, Table, rounded

_MEANINGS = {
    Condition.FISHING: "no overfishing in the year",
    Condition.BIOMASS: "not overfished at the year's {}",
    Condition.GREEN: "both, the green quadrant, with biomass at the year's {}",
}


def _by_horizon(content: StockContent) -> Table:
    run = content.run
    labels, now = indicator_labels(run.projections), run.assessment.years[-1]
    rows = [
        [
            "" if place else f"{now + horizon} (+{horizon})",
            short_name(one.policy),
            rounded(one.expected[horizon]["catch"][-1]),
            *(f"{one.expected[horizon][name][-1]:.2f}" for name in labels),
        ]
        for horizon in run.projections.horizons
        for place, one in enumerate(content.decision.performances)
    ]
    note = (
        f"E is a mean and P a chance. Bfin is the biomass at the end of the row's year, and Ffin that year's F. Bcur "
        f"and Fcur are those of {now}, and Bref is the biomass at the end of {run.projections.reference_year}. The "
        f"mean catch is what is really taken in a year up to then, in {run.units or 'catch units'}: it falls short of "
        "a quota where the stock collapses."
    )
    # A heading may break before its bracket, where the page is narrow.
    head = ["Year", "Policy", "Mean catch", *(label.replace("(", "\u200b(") for label in labels.values())]
    return Table("Decision table", head, rows, left=2, note=note)


def _by_hypothesis(content: StockContent, name: str) -> list[Table]:
    projections, chances = content.run.projections, content.decision.bin_probabilities
    edges, horizon = [f"{edge:,.10g}" for edge in projections.bin_edges], projections.horizons[-1]
    bins = [f"under {edges[0]}", *(f"{low} to {high}" for low, high in pairwise(edges)), f"{edges[-1]} or more"]
    rows = [["Its chance", *(f"{chance:.3f}" for chance in chances), "1.000"]]
    for one in content.decision.performances:
        values = zip(one.expected[horizon][name], [*chances, 1], strict=True)
        rows.append([short_name(one.policy), *(f"{value:.2f}" if chance else "–" for value, chance in values)])
    year = content.run.assessment.years[-1] + horizon
    caption = f"{indicator_labels(projections)[name]} in {year}, under each hypothesis about {projections.bin_by}"
    note = "A dash marks a hypothesis with no draws. One with a small chance rests on few draws."
    return Table(caption, [str(projections.bin_by), *bins, "All"], rows, note=note).split(10)


def decision_tables(content: StockContent) -> Iterator[Table]:
    yield _by_horizon(content)
    if content.run.projections.bin_by and content.run.projections.bin_edges:
        for name in ("Bfin/Bmsy", "above Bmsy"):
            yield from _by_hypothesis(content, name)


def _shaded(percentage: int) -> Cell:
    return Cell(str(percentage), f"p{min(percentage // 10, 9)}0" if percentage >= 50 else "")


def _yearly_head(content: StockContent) -> list[str]:
    first = content.run.assessment.years.stop
    return ["Policy", *map(str, range(first, first + content.run.projections.horizons[-1]))]


def kobe_matrices(content: StockContent) -> Iterator[Table]:
    head, performances = _yearly_head(content), content.decision.performances
    for condition, label in kobe_labels(content.pool.status_at_start).items():
        rows: list[list[str | Cell]] = [
            [short_name(one.policy), *map(_shaded, percentages(one.kobe[condition]))] for one in performances
        ]
        yield from Table(
            f"{label}, in percent: {_MEANINGS[condition].format(content.run.assessment.status_time)}", head, rows
        ).split(15)


def risk_matrices(content: StockContent) -> Iterator[Table]:
    projections, time = content.run.projections, content.run.assessment.status_time
    for name, label in risk_labels(projections, content.pool.status_at_start).items():
        rows = [
            [short_name(one.policy), *(f"{100 * chance:.1f}" for chance in one.risks[name])]
            for one in content.decision.performances
        ]
        caption = f"{label}, in percent: below {projections.risk_points[name].words} at the year's {time}"
        yield from Table(caption, _yearly_head(content), rows).split(15)
