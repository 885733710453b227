"""What diagnose and compare print."""

import textwrap
from collections import Counter

from bsp_cli.diagnostics.comparison import Comparison
from bsp_cli.diagnostics.findings import Diagnosis, Sensitivity
from bsp_cli.diagnostics.variants import shown_estimates
from bsp_cli.formats.plain_text import figure, table, wrote
from bsp_cli.formats.policy_names import policy_name
from bsp_cli.formats.results.comparison import scores
from bsp_cli.formats.results.sensitivity import HEAD, explanation, shown_rows
from bsp_cli.formats.run import Run
from bsp_cli.model.sample import headline
from bsp_cli.stages.compare import CompareResult
from bsp_cli.stages.diagnose import DiagnoseResult

_SCORES = {
    "log_marginal_likelihood": ("ln marginal likelihood (Monte Carlo error)", "log_marginal_likelihood_mcse", ".3f"),
    "probability": ("Model probability (Monte Carlo error)", "probability_mcse", ".3f"),
    "dic": ("DIC", "", ".1f"),
    "looic": ("Leave-one-out", "", ".1f"),
    "looic_behind_best": ("  behind the best (standard error)", "looic_behind_best_se", ".1f"),
}


def _shown(value: float | None, form: str = ".2f") -> str:
    return "-" if value is None else format(value, form)


def _series(found: Diagnosis) -> str:
    rows = [["Series", "points", "RMSE", "SDNR", "runs test p", "predictive p", "MASE", "adjusted", "predicted"]]
    for one in found.series:
        figures = one.rmse, one.sdnr, one.runs.p, one.predictive_p, one.mase, one.adjusted_mase
        rows.append([one.name, str(len(one.years)), *map(_shown, figures), str(len(one.hindcast))])
    pooled = _shown(found.mase), _shown(found.adjusted_mase), str(found.hindcast_points)
    return table([*rows, ["pooled", *[""] * 5, *pooled]])


def _refits(found: Diagnosis) -> str:
    names = shown_estimates(found.base)
    rows = [["Medians", *names, ""], ["all data", *(figure(found.base.estimates[name]) for name in names), ""]]
    for one in (*found.peels, *found.influence):
        figures = [figure(one.trajectory.estimates[name]) if one.trajectory else "-" for name in names]
        name = f"indices to {one.last_year}" if one.last_year else f"without {one.left_out}"
        rows.append([name, *figures, "" if one.state == "converged" else one.state])
    return table(rows)


def _sensitivity(found: Sensitivity, last_year: int) -> str:
    rows = table([list(HEAD), *shown_rows(found)], left=2)
    return f"What the advice rests on, most first\n{rows}\n{textwrap.fill(explanation(found, last_year), 110)}"


def of_diagnosis(run: Run, result: DiagnoseResult) -> str:
    found = result.diagnosis
    learning = [
        [run.assessment.display_name(one.name), _shown(one.mean_ratio), _shown(one.squared_cv_ratio)]
        for one in found.learning
    ]
    counts = Counter(check.result for check in found.checklist)
    checks = (
        textwrap.fill(f"  {check.result.upper()}  {check.name}. {check.why}", 110, subsequent_indent=" " * 8)
        for check in found.checklist
    )
    parts = [
        f"{run.title} (run {run.label})".strip(),
        *([_series(found), _refits(found)] if found.series else []),
        table([["Posterior over prior", "mean", "squared CV"], *learning]),
        *([_sensitivity(found.sensitivity, found.years[-1])] if found.sensitivity else []),
        wrote(result.files),
        "\n".join([f"Checklist: {counts['pass']} pass, {counts['warn']} warn, {counts['fail']} fail", *checks]),
    ]
    return "\n\n".join(parts)


def _estimates(found: Comparison) -> str:
    rows = [["Median (95% interval)", *(one.label for one in found.contenders)]]
    for name in headline(all(one.assessment.status_at_start for one in found.contenders)):
        each = (one.estimates[name].quantiles for one in found.contenders)
        rows.append(
            [name, *(f"{figure(q['median'])} ({figure(q['q2.5'], 3)} to {figure(q['q97.5'], 3)})" for q in each)]
        )
    figures = [scores(found, place) for place in range(len(found.contenders))]
    for key, (title, error, form) in _SCORES.items():
        if figures[0][key] is not None:
            rows.append(
                [title, *(f"{one[key]:{form}}" + (f" ({one[error]:{form}})" if error else "") for one in figures)]
            )
    return table(rows)


def _across_models(found: Comparison) -> str:
    labels = [one.label for one in found.contenders] + (["all models"] if found.probabilities else [])
    rows = [["Year", "Policy", *labels]]
    for one in found.outcomes:
        if one.indicator == "above Bmsy":
            values = [*one.by_model, *([] if one.overall is None else [one.overall])]
            rows.append([str(one.year), policy_name(one.policy), *map(_shown, values)])
    return f"The chance that biomass is above Bmsy at the year's end\n{table(rows, left=2)}"


def of_comparison(result: CompareResult) -> str:
    found = result.comparison
    tables = [_estimates(found), *([_across_models(found)] if found.outcomes else [])]
    return "\n\n".join([*tables, "\n".join([*found.notes, wrote(result.files)])])
