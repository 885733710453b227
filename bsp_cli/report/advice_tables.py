"""The decision tables and the Kobe II matrices."""

from collections.abc import Iterator
from itertools import pairwise

from bsp_cli.advice.kobe import percentages
from bsp_cli.formats.legacy.decision_files import kobe_labels, risk_labels
from bsp_cli.formats.policy_names import plain_name
from bsp_cli.model.settings import Condition
from bsp_cli.report.content import StockContent
from bsp_cli.report.parts import Cell, Table, rounded

_MEANINGS = {
    Condition.FISHING: "no overfishing in the year",
    Condition.BIOMASS: "a stock that is not overfished at the year's {}",
    Condition.GREEN: "the green quadrant, with biomass at the year's {}",
}


def _headings(content: StockContent) -> dict[str, str]:
    """Words for each of the decision table's indicators."""
    projections, now = content.run.projections, content.run.assessment.years[-1]
    return {
        "Bfin/K": "Mean biomass over K",
        "Bfin/Bmsy": "Mean biomass over Bmsy",
        "depleted": f"Chance of biomass below {projections.depletion_threshold:g} K",
        "above Bmsy": "Chance of biomass above Bmsy",
        "above Bcur": f"Chance of more biomass than in {now}",
        "below Fcur": f"Chance of a lower F than in {now}",
        "above Bref": f"Chance of more biomass than in {projections.reference_year}",
    }


def decision_table(content: StockContent) -> Table:
    run, headings = content.run, _headings(content)
    rows = [
        [
            "" if place else str(run.assessment.years[-1] + horizon),
            plain_name(one.policy, run.units),
            rounded(one.expected[horizon]["catch"][-1]),
            *(f"{one.expected[horizon][name][-1]:.2f}" for name in headings),
        ]
        for horizon in run.projections.horizons
        for place, one in enumerate(content.decision.performances)
    ]
    note = (
        "Each row gives what to expect of a policy by that year. Every biomass is at the end of its year. The mean "
        f"catch is what is really taken in a year up to then, in {run.units or 'catch units'}. It counts any years "
        "before the policy starts, and falls short of a quota where the stock collapses."
    )
    return Table("Decision table", ["Year", "Policy", "Mean catch", *headings.values()], rows, left=2, note=note)


def _by_hypothesis(content: StockContent, name: str) -> list[Table]:
    projections, chances = content.run.projections, content.decision.bin_probabilities
    edges, horizon = [f"{edge:,.10g}" for edge in projections.bin_edges], projections.horizons[-1]
    bins = [f"under {edges[0]}", *(f"{low} to {high}" for low, high in pairwise(edges)), f"{edges[-1]} or more"]
    rows = [["Its chance", *(f"{chance:.3f}" for chance in chances), "1.000"]]
    for one in content.decision.performances:
        values = zip(one.expected[horizon][name], [*chances, 1], strict=True)
        rows.append(
            [
                plain_name(one.policy, content.run.units),
                *(f"{value:.2f}" if chance else "–" for value, chance in values),
            ]
        )
    year = content.run.assessment.years[-1] + horizon
    caption = f"{_headings(content)[name]} in {year}, under each hypothesis about {projections.bin_by}"
    note = "A dash marks a hypothesis with no draws. One with a small chance rests on few draws."
    return Table(caption, [str(projections.bin_by), *bins, "All"], rows, note=note).split(10)


def hypothesis_tables(content: StockContent) -> Iterator[Table]:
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
            [plain_name(one.policy, content.run.units), *map(_shaded, percentages(one.kobe[condition]))]
            for one in performances
        ]
        yield from Table(
            f"The chance of {_MEANINGS[condition].format(content.run.assessment.status_time)}, in percent: {label}",
            head,
            rows,
        ).split(15)


def risk_matrices(content: StockContent) -> Iterator[Table]:
    projections, time = content.run.projections, content.run.assessment.status_time
    for name, label in risk_labels(projections, content.pool.status_at_start).items():
        rows = [
            [plain_name(one.policy, content.run.units), *(f"{100 * chance:.1f}" for chance in one.risks[name])]
            for one in content.decision.performances
        ]
        level = projections.risk_points[name].words
        caption = f"The chance of biomass below {level} at the year's {time}, in percent: {label}"
        yield from Table(caption, _yearly_head(content), rows).split(15)
