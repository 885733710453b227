"""The files of a comparison."""

from collections.abc import Sequence
from typing import Any

from bsp_cli import __version__
from bsp_cli.diagnostics.comparison import Comparison
from bsp_cli.formats.legacy.decision_files import outcome_labels
from bsp_cli.formats.policy_names import policy_name
from bsp_cli.formats.run import Run
from bsp_cli.formats.writing import Rows, comma_separated, strict_json
from bsp_cli.inference.verdict import Verdict

FORMAT = 1
_NOTHING = (None, None)
_SCORES = (
    *("probability", "probability_mcse", "log_marginal_likelihood", "log_marginal_likelihood_mcse"),
    *("dic", "effective_parameters", "looic", "looic_behind_best", "looic_behind_best_se"),
)


def scores(found: Comparison, place: int) -> dict[str, float | None]:
    """None where it would invite a comparison that is not fair."""
    one, fair = found.contenders[place], found.behind is not None
    values = (
        *(found.probabilities[place] if found.probabilities else _NOTHING),
        *(one.marginal_likelihood if one.marginal_likelihood and found.probabilities else _NOTHING),
        *((one.dic.value, one.dic.parameters) if fair else _NOTHING),
        one.left_out.value if fair else None,
        *(found.behind[place] if found.behind else _NOTHING),
    )
    return dict(zip(_SCORES, values, strict=True))


def _models(found: Comparison, runs: Sequence[Run], verdicts: Sequence[Verdict]) -> list[dict[str, Any]]:
    return [
        {"label": one.label, "title": run.title, "method": verdict.method, "converged": verdict.converged}
        | scores(found, place)
        | {"posterior": {name: {"mean": m.mean, "sd": m.sd, **m.quantiles} for name, m in one.estimates.items()}}
        for place, (one, run, verdict) in enumerate(zip(found.contenders, runs, verdicts, strict=True))
    ]


def _side_by_side(models: list[dict[str, Any]], notes: list[str]) -> Rows:
    yield ["quantity", "statistic", *(model["label"] for model in models)]
    yield ["converged", "", *("yes" if model["converged"] else "NOT CONVERGED" for model in models)]
    for key in (key for key in _SCORES if models[0][key] is not None):
        yield [key, "", *(model[key] for model in models)]
    for name in dict.fromkeys(name for model in models for name in model["posterior"]):
        for key in ("mean", "sd", "median", "q2.5", "q97.5"):
            yield [name, key, *(model["posterior"].get(name, {}).get(key, "") for model in models)]
    yield from (["remark", note] for note in notes)


def _decision_rows(found: Comparison, converged: bool) -> Rows:
    labels, chances = outcome_labels(found.projections), found.probabilities
    yield [
        "year",
        "policy",
        "indicator",
        *(one.label for one in found.contenders),
        *(["all models"] if chances else []),
    ]
    if chances:
        yield ["", "", "probability", *(chance.value for chance in chances), 1]
    for one in filter(lambda one: one.indicator in labels, found.outcomes):
        overall = [] if one.overall is None else [one.overall]
        yield [one.year, policy_name(one.policy), labels[one.indicator], *one.by_model, *overall]
    if not converged:
        yield ["NOT CONVERGED"]


def comparison_files(found: Comparison, runs: Sequence[Run], verdicts: Sequence[Verdict]) -> dict[str, bytes]:
    models, converged = _models(found, runs, verdicts), all(verdict.converged for verdict in verdicts)
    head = {"format": FORMAT, "version": __version__, "converged": converged}
    files = {
        "compare": strict_json(head | {"remarks": found.notes, "models": models}),
        "compare table": comma_separated(_side_by_side(models, found.notes)),
    }
    return files | ({"compare decisions": comma_separated(_decision_rows(found, converged))} if found.outcomes else {})
