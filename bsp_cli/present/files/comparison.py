"""The files of a comparison."""

import itertools
from typing import Any

from bsp_cli import __version__
from bsp_cli.analysis.several import ComparisonAnalysis
from bsp_cli.diagnostics.comparison import Comparison
from bsp_cli.formats.legacy.decision_files import outcome_labels
from bsp_cli.formats.writing import Rows, comma_separated, strict_json
from bsp_cli.present.table import as_rows
from bsp_cli.present.tables.several import SCORES, decisions_across_models, scores

FORMAT = 1


def model_entries(analysis: ComparisonAnalysis) -> list[dict[str, Any]]:
    found = analysis.comparison
    return [
        {"label": one.label, "title": title, "method": verdict.method, "converged": verdict.converged}
        | scores(found, place)
        | {
            "posterior": {name: m.as_json() for name, m in one.estimates.items()},
            "shared_status": found.shared_status(one),
        }
        for place, (one, title, verdict) in enumerate(
            zip(found.contenders, analysis.titles, analysis.verdicts, strict=True)
        )
    ]


def _side_by_side(models: list[dict[str, Any]], notes: list[str], year: int | None) -> Rows:
    yield ["quantity", "statistic", *(model["label"] for model in models)]
    yield ["converged", "", *("yes" if model["converged"] else "NOT CONVERGED" for model in models)]
    for key in (key for key in SCORES if models[0][key] is not None):
        yield [key, "", *(model[key] for model in models)]
    for name in dict.fromkeys(name for model in models for name in model["posterior"]):
        for key in ("mean", "sd", "median", "q2.5", "q97.5"):
            yield [name, key, *(model["posterior"].get(name, {}).get(key, "") for model in models)]
    for name, key in itertools.product(models[0]["shared_status"], ("median", "q2.5", "q97.5")):
        yield [f"{name} in {year}", key, *(model["shared_status"][name][key] for model in models)]
    yield from (["remark", note] for note in notes)


def _decision_rows(found: Comparison, converged: bool) -> Rows:
    head, *rows = as_rows(decisions_across_models(found, outcome_labels(found.projections)))
    chances = [["", "", "probability", *(one.value for one in found.probabilities), 1]] if found.probabilities else []
    return [head, *chances, *rows, *[["NOT CONVERGED"]] * (not converged)]


def comparison_files(analysis: ComparisonAnalysis) -> dict[str, bytes]:
    found, models, verdict = analysis.comparison, model_entries(analysis), analysis.verdict
    content = {
        "format": FORMAT,
        "version": __version__,
        "converged": verdict.converged,
        "remarks": found.notes,
        "shared_year": found.shared_year,
        "status_timing": found.timing,
        "models": models,
    }
    files = {
        "compare": strict_json(content | ({"warnings": verdict.warnings} if verdict.warnings else {})),
        "compare table": comma_separated(
            [*_side_by_side(models, found.notes, found.shared_year), *(["warning", one] for one in verdict.warnings)]
        ),
    }
    return files | (
        {"compare decisions": comma_separated(_decision_rows(found, verdict.converged))} if found.outcomes else {}
    )
