"""The decision tables, the Kobe II matrices, the risks and the catch options."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from bsp_cli.advice.catch_options import CatchAdvice
from bsp_cli.analysis.stock import StockAnalysis
from bsp_cli.formats.legacy.decision_files import indicator_labels, kobe_labels, risk_labels
from bsp_cli.formats.policy_names import plain_name, policy_name, short_name
from bsp_cli.formats.run import Run
from bsp_cli.model.settings import Condition, Policy
from bsp_cli.present import forms
from bsp_cli.present.advice_words import KNOWLEDGE, assumes_knowledge, options_note
from bsp_cli.present.forms import Form
from bsp_cli.present.table import Cell, Column, Table

_MEANINGS = {
    Condition.FISHING: "no overfishing in the year",
    Condition.BIOMASS: "a stock that is not overfished at the year's {}",
    Condition.GREEN: "the green quadrant, with biomass at the year's {}",
}
_MOST_COLUMNS = 10


def _policy_column(units: str, name: str = "policy", in_files: Callable[[Policy], str] = policy_name) -> Column:
    return Column(name, Form(short_name, partial(plain_name, units=units), in_files, is_words=True), name.title())


def _captioned(analysis: StockAnalysis, caption: str) -> str:
    return caption + f". {KNOWLEDGE}" * assumes_knowledge(analysis.run.projections)


def _indicators(analysis: StockAnalysis) -> dict[str, Column]:
    projections, now = analysis.run.projections, analysis.pool.years[-1]
    words = {
        "Bfin/K": "Mean biomass over K",
        "Bfin/Bmsy": "Mean biomass over Bmsy",
        "depleted": f"Chance of biomass below {projections.depletion_threshold:g} K",
        "above Bmsy": "Chance of biomass above Bmsy",
        "above Bcur": f"Chance of more biomass than in {now}",
        "below Fcur": f"Chance of a lower F than in {now}",
        "above Bref": f"Chance of more biomass than in {projections.reference_year}",
    }

    def column(label: str, long: str) -> Column:
        kind, form = ("mean", forms.TWO_DECIMALS) if label[0] == "E" else ("chance", forms.CHANCE)
        return Column(label, form, f"{kind}\n{label[2:-1].replace('fin', '')}", long)

    return {name: column(label, words[name]) for name, label in indicator_labels(projections).items()}


def decision_table(analysis: StockAnalysis) -> Table:
    """A row for each horizon and policy, with all the columns that any reader takes."""
    run, now, indicators = analysis.run, analysis.pool.years[-1], _indicators(analysis)
    kobe, risks = kobe_labels(analysis.timing), risk_labels(run.projections, analysis.timing)
    year = Form(lambda year: f"{year} (+{year - now})", str, is_words=True)
    columns = [Column("year", year, "Year", groups=True), _policy_column(run.units)]
    columns += [Column("Mean catch", forms.NUMBER), Column("E(cat/yr)", forms.NUMBER), *indicators.values()]
    rows = [
        [now + horizon, one.policy]
        + [one.expected[horizon][name][-1] for name in ("policy's catch", "catch", *indicators)]
        + [chances[horizon - 1] for chances in (*map(one.kobe.__getitem__, kobe), *one.risks.values())]
        for horizon in run.projections.horizons
        for one in analysis.decision.performances
    ]
    note = (
        "Each row gives what to expect of a policy by that year. Every biomass is at the end of its year. The mean "
        f"catch is what is really taken in a year up to then, in {run.units or 'catch units'}. It counts only "
        "the policy's own years, and falls short of a quota where the stock collapses."
    )
    caption = f"Decision table (B at the year's end; Bref is that of {run.projections.reference_year})"
    chances = [Column(label, forms.CHANCE) for label in (*kobe.values(), *risks.values())]
    return Table(_captioned(analysis, caption), [*columns, *chances], rows, note)


def main_decisions(analysis: StockAnalysis, *more: str) -> Table:
    """With the original's columns, and any `more` before them."""
    return decision_table(analysis).only("year", "policy", *more, *indicator_labels(analysis.run.projections).values())


def tidy_decisions(analysis: StockAnalysis) -> Table:
    """For a batch and for Python."""
    return decision_table(analysis).without("Mean catch")


def hypothesis_tables(analysis: StockAnalysis) -> Iterator[Table]:
    projections, chances = analysis.run.projections, [*analysis.decision.bin_probabilities, 1.0]
    if not (projections.bin_by and projections.bin_edges):
        return
    edges, horizon = [f"{edge:,.10g}" for edge in projections.bin_edges], projections.horizons[-1]
    bins = [f"under {edges[0]}", *(f"{low} to {high}" for low, high in pairwise(edges)), f"{edges[-1]} or more", "All"]
    first = _policy_column(analysis.run.units)._replace(short=projections.bin_by)
    note = "A dash marks a hypothesis with no draws. One with a small chance rests on few draws."
    for name in ("Bfin/Bmsy", "above Bmsy"):
        own = _indicators(analysis)[name]
        rows: list[list[Any]] = [["Its chance", *(Cell(chance, form=forms.CHANCE) for chance in chances)]]
        for one in analysis.decision.performances:
            rows.append([one.policy, *np.where(np.greater(chances, 0), one.expected[horizon][name], np.nan)])
        caption = f"{own.long} in {analysis.pool.years[-1] + horizon}, under each hypothesis about {projections.bin_by}"
        columns = [first, *(Column(words, own.form) for words in bins)]
        yield from Table(_captioned(analysis, caption), columns, rows, note).split(_MOST_COLUMNS)


def _shaded(chance: float) -> Cell:
    tenths = int(round(100 * chance, 1) // 10)
    return Cell(chance, f"p{min(tenths, 9)}0" if tenths >= 5 else "")


def _by_year(analysis: StockAnalysis, caption: str, values: Iterable[Iterable[Any]]) -> list[Table]:
    run, first = analysis.run, analysis.pool.years.stop
    years = [Column(str(year), forms.CHANCE) for year in range(first, first + run.projections.horizons[-1])]
    rows = [[policy, *own] for policy, own in zip(run.projections.policies, values, strict=True)]
    return Table(_captioned(analysis, caption), [_policy_column(run.units), *years], rows).split(_MOST_COLUMNS)


def kobe_matrices(analysis: StockAnalysis) -> Iterator[Table]:
    for condition, label in kobe_labels(analysis.timing).items():
        caption = f"The chance of {_MEANINGS[condition].format(analysis.timing)}: {label}"
        yield from _by_year(
            analysis, caption, (map(_shaded, one.kobe[condition]) for one in analysis.decision.performances)
        )


def risk_matrices(analysis: StockAnalysis) -> Iterator[Table]:
    projections = analysis.run.projections
    for name, label in risk_labels(projections, analysis.timing).items():
        level = projections.risk_points[name].words
        caption = f"The chance of biomass below {level} at the year's {analysis.timing}: {label}"
        yield from _by_year(analysis, caption, (one.risks[name] for one in analysis.decision.performances))


def risk_table(analysis: StockAnalysis) -> Table:
    """A row for each policy, reference point and year."""
    points = analysis.run.projections.risk_points
    columns = [_policy_column(""), *map(Column, ("reference point", "level", "year", "biomass at"))]
    rows = [
        [one.policy, name, points[name].words, year, analysis.timing, chance]
        for one in analysis.decision.performances
        for name, chances in one.risks.items()
        for year, chance in enumerate(chances.tolist(), analysis.pool.years.stop)
    ]
    return Table(_captioned(analysis, "Risks"), [*columns, Column("probability below", forms.CHANCE)], rows)


def largest_risks(analysis: StockAnalysis) -> Table:
    """Over the years that a policy can have changed."""
    projections, now = analysis.run.projections, analysis.pool.years[-1]
    first = min(projections.lead_years + analysis.timing.lag, projections.horizons[-1] - 1)
    columns = [Column(f"{name} ({point.words})", forms.CHANCE) for name, point in projections.risk_points.items()]
    rows = [[one.policy, *(own[first:].max() for own in one.risks.values())] for one in analysis.decision.performances]
    years = f"{now + 1 + first} to {now + projections.horizons[-1]}"
    caption = f"The largest chance of a lower biomass, at the {analysis.timing} of any year from {years}"
    return Table(_captioned(analysis, caption), [_policy_column(""), *columns], rows)


def catch_options(run: Run, advice: CatchAdvice) -> Table:
    """The first row is the advice."""
    columns = [
        _policy_column(run.units, "option", short_name),
        Column("year", forms.YEAR),
        Column("catch", forms.QUOTA, "Catch"),
        Column("catch change", forms.CHANGE, "Change", "Change in catch"),
        Column("F/Fmsy", forms.TWO_DECIMALS, long="F over Fmsy"),
        Column("next B/Bmsy", forms.TWO_DECIMALS, "B/Bmsy", "Biomass over Bmsy"),
        Column("biomass change", forms.CHANGE, "Change", "Change in biomass"),
        *(Column(f"P(B<{x})", forms.CHANCE, long=f"Chance of biomass below {x}") for x in advice.options[0].below),
        Column("P(F>Fmsy)", forms.CHANCE, long="Chance of F above Fmsy"),
    ]
    first, *others = (
        [one.policy, advice.year, one.catch, one.catch_change, one.f_ratio, one.b_ratio, one.b_change]
        + [*one.below.values(), one.overfishing]
        for one in advice.options
    )
    caption = (
        f"Catch options for {advice.year}, in {run.units or 'catch units'}. Each is one quota, set without knowing the "
        "true stock"
    )
    return Table(
        caption, columns, [[Cell(one, "pass") for one in first], *others], options_note(advice, run.projections)
    )
