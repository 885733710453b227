"""The runs of an ensemble or of a comparison, side by side."""

from collections.abc import Mapping
from typing import Any

from bsp_cli.analysis.several import EnsembleAnalysis
from bsp_cli.diagnostics.comparison import Comparison
from bsp_cli.formats.plain_text import figure
from bsp_cli.formats.policy_names import policy_name
from bsp_cli.inference.verdict import Verdict
from bsp_cli.posterior.status_spread import RATIOS
from bsp_cli.present import forms
from bsp_cli.present.forms import Form
from bsp_cli.present.table import Cell, Column, Table

_SHOWN_SCORES = {
    "log_marginal_likelihood": ("ln marginal likelihood (Monte Carlo error)", "log_marginal_likelihood_mcse", ".3f"),
    "probability": ("Model probability (Monte Carlo error)", "probability_mcse", ".3f"),
    "dic": ("DIC", "", ".1f"),
    "looic": ("Leave-one-out", "", ".1f"),
    "looic_behind_best": ("  behind the best (standard error)", "looic_behind_best_se", ".1f"),
}

_NOTHING = (None, None)


SCORES = (
    *("probability", "probability_mcse", "log_marginal_likelihood", "log_marginal_likelihood_mcse"),
    *("dic", "effective_parameters", "looic", "looic_behind_best", "looic_behind_best_se"),
)


def scores(found: Comparison, place: int) -> dict[str, float | None]:
    """None where it would invite a comparison that is not fair."""
    one, fair = found.contenders[place], found.behind is not None
    values = (
        *(found.probabilities[place] if found.probabilities else _NOTHING),
        *(one.marginal_likelihood if found.probabilities else _NOTHING),
        *((one.dic.value, one.dic.parameters) if fair else _NOTHING),
        one.left_out.value if fair else None,
        *(found.behind[place] if found.behind else _NOTHING),
    )
    return dict(zip(SCORES, values, strict=True))


def runs_table(analysis: EnsembleAnalysis) -> Table:
    """A row for each run, then one for them all."""
    pooled, names = analysis.ensemble, analysis.timing.headline
    columns = [Column("run", short="Run"), Column("description", long="What it is"), Column("state", long="State")]
    columns += [Column("weight", forms.CHANCE, long="Weight"), *(Column(name, forms.CHANCE) for name in pooled.chances)]
    columns += [Column(f"{name} median", forms.NUMBER, name) for name in names]

    def state(verdict: Verdict) -> Cell:
        return Cell("converged") if verdict.converged else Cell("NOT CONVERGED", "fail")

    each = zip(pooled.names, analysis.descriptions, pooled.shares, pooled.members, strict=True)
    rows = [
        [name, words, state(one.verdict), share, *one.chances.values(), *one.medians.values()]
        for name, words, share, one in each
    ]
    rows.append(["ensemble", "", state(pooled.verdict), 1.0, *pooled.chances.values(), *map(analysis.median, names)])
    return Table("Each run", columns, rows, "Ratios and MSY are medians.")


def runs_in_brief(analysis: EnsembleAnalysis, *words: str) -> Table:
    """With the status, after any of the columns of `words`."""
    medians = (f"{name} median" for name in (*analysis.timing.ratios, "MSY"))
    return runs_table(analysis).only("run", *words, "weight", *analysis.timing.chances, *medians)


def comparison_table(found: Comparison) -> Table:
    each, limits = (
        found.contenders,
        Form(lambda q: f"{figure(q['median'])} ({figure(q['q2.5'], 3)} to {figure(q['q97.5'], 3)})"),
    )
    names = min((one.assessment.status_timing.headline for one in each), key=len)
    rows: list[list[Any]] = [[name, *(one.estimates[name].quantiles for one in each)] for name in names]
    if len({(one.assessment.years.stop, one.assessment.status_timing) for one in each}) > 1 and found.shared_year:
        rows += [
            [f"{name} in {found.shared_year}", *(found.shared_status(one)[name] for one in each)] for name in RATIOS
        ]
    figures = [scores(found, place) for place in range(len(each))]
    for key, (title, error, spec) in _SHOWN_SCORES.items():
        if figures[0][key] is not None:
            rows.append(
                [title, *(f"{one[key]:{spec}}" + (f" ({one[error]:{spec}})" if error else "") for one in figures)]
            )
    return Table("The runs", [Column("Median (95% interval)"), *(Column(one.label, limits) for one in each)], rows)


def decisions_across_models(found: Comparison, indicators: Mapping[str, str]) -> Table:
    """`indicators` give a label for each that is wanted."""
    names = [one.label for one in found.contenders] + ["all models"] * bool(found.probabilities)
    columns = [Column("year", short="Year"), Column("policy", short="Policy"), Column("indicator")]
    rows = [
        [one.year, policy_name(one.policy), indicators[one.indicator], *[*one.by_model, one.overall][: len(names)]]
        for one in found.outcomes
        if one.indicator in indicators
    ]
    return Table("Decisions across the models", [*columns, *(Column(name, forms.CHANCE) for name in names)], rows)


def checks_table(analysis: EnsembleAnalysis) -> Table:
    """A row for each run. The passes are only counted."""
    results = ("fail", "warn", "pass")
    columns = [Column("Run"), *(Column(result.title(), forms.COUNT) for result in results), Column("What fails")]
    rows: list[list[Any]] = []
    for name in analysis.ensemble.names:
        own = analysis.checklists.get(name, [])
        counts = [sum(check.result == result for check in own) if own else None for result in results]
        rows.append(
            [name, *counts, "; ".join(one.name for one in own if one.result == "fail") if own else "Not checked"]
        )
    return Table("Each run's checks", columns, rows, "A run is checked by `bsp diagnose`, before it is pooled.")
