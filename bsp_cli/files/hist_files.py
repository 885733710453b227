"""hist##.csv and summary##.json."""

import math
from typing import Any

from bsp_cli import __version__
from bsp_cli.files.records import Verdict
from bsp_cli.files.run import Run
from bsp_cli.files.writing import Rows, comma_separated
from bsp_cli.inference.summary import Summary

SUMMARY_FORMAT = 1

# The original's labels, and whether it repeats them after SD and CV.
_SUMMARY_ROWS = {
    "K": ("K", True),
    "r": ("r", True),
    "MSY": ("MSY", True),
    "Bcur": ("Bcur", True),
    "Bcur/K": ("Bcur/K", True),
    "Binit": ("binit1", True),
    "Bcur/Binit": ("Bcur/binit1", True),
    "Ccur/MSY": ("Ccur/MSY", True),
    "Fcur/Fmsy": ("fcur/fmsy", False),
    "Bcur/Bmsy": ("bcur/bmsy", False),
    "Ccur/replacement_yield": ("ccur/repy", False),
    "Bmsy": ("bmsy", False),
    "replacement_yield": ("repy", False),
}


def marks_of(verdict: Verdict) -> list[str]:
    """Cells that mark a file whose sample is not to be taken at face value."""
    narrow = ["as the original, not the true posterior"] if verdict.is_narrow else []
    return narrow + ([] if verdict.converged else ["NOT CONVERGED"])


def _hist_rows(run: Run, summary: Summary, verdict: Verdict) -> Rows:
    moments = summary.moments
    weights, posterior, importance, at_top = (
        moments.weights,
        moments.posterior,
        moments.importance,
        moments.heaviest_objective,
    )
    yield ["Posterior histograms", f"for run{run.outputs.label}", run.title, *marks_of(verdict)]
    yield ["draws", weights.count, "cv(wt)", weights.cv, "cv(like*prior)", posterior.cv]
    yield ["Lwt@maxWt", weights.greatest, "LL@maxWt", at_top, "Lpdf@maxWt", weights.greatest + at_top]
    yield ["minLwt", weights.least, "maxLwt", weights.greatest]
    yield ["minLL", -posterior.greatest, "maxLL", -posterior.least]
    yield ["minLpdf", -importance.greatest, "maxLpdf", -importance.least]
    yield ["%maxpWt", 100 * weights.largest_share]
    yield ["%maxLp", 100 * posterior.largest_share]
    yield ["log(average_wt)", weights.log_sum - math.log(verdict.tried)]
    for name, (label, repeated) in _SUMMARY_ROWS.items():
        marginal, of = summary.marginals[name], f"({label})" if repeated else ""
        yield [f"E({label})", marginal.mean, f"SD{of}", marginal.sd, f"CV{of}", marginal.cv]
    yield ["posterior (K", "r)"]
    yield ["", *summary.joint.r_edges]
    yield from ([edge, *row] for edge, row in zip(summary.joint.k_edges, summary.joint.shares, strict=True))
    for name, (edges, shares) in summary.histograms.items():
        yield []
        yield ["Replacement yield" if name == "replacement_yield" else name, "probability"]
        yield from zip(edges, shares, strict=True)


def hist_file(run: Run, summary: Summary, verdict: Verdict) -> bytes:
    return comma_separated(_hist_rows(run, summary, verdict))


def _sampler(summary: Summary, verdict: Verdict) -> dict[str, Any]:
    weights, checks = summary.moments.weights, summary.chains
    common = {"method": verdict.method, "draws": verdict.tried, "saved": weights.count}
    if not checks:
        spread = {"ess": weights.effective_size, "largest_weight": weights.largest_share}
        return common | spread | {"pareto_k": summary.moments.pareto_k}
    return common | {
        "ess": checks.fewest_effective,
        "rhat": checks.largest_rhat,
        "chains": checks.count,
        "divergences": None,
        "dic": checks.dic.value,
        "effective_parameters": checks.dic.parameters,
    }


def _entry(summary: Summary, name: str) -> dict[str, Any]:
    one, checks = summary.marginals[name], summary.chains
    entry = {"mean": one.mean, "sd": one.sd, **one.quantiles, "ess": one.effective_size, "mcse": one.error}
    if checks and (mixing := checks.mixing.get(name)):
        return entry | {"ess_tail": mixing.tail, "rhat": mixing.rhat, "geweke": checks.geweke[name]}
    return entry


def summary_content(run: Run, summary: Summary, verdict: Verdict, seed: int | None) -> dict[str, Any]:
    deviations = run.assessment.deviations
    shown = (name for name in summary.marginals if not name.startswith("Ccur") and name not in deviations.values())
    content = {
        "format": SUMMARY_FORMAT,
        "converged": verdict.converged,
        "problems": verdict.failed_checks,
        "warnings": verdict.warnings,
        "label": run.outputs.label,
        "title": run.title,
        "version": __version__,
        "seed": seed,
        "first_year": run.assessment.years[0],
        "last_year": run.assessment.years[-1],
        "series": [index.name for index in run.assessment.indices],
        "sampler": _sampler(summary, verdict),
        "status": summary.status,
        "posterior": {name: _entry(summary, name) for name in shown},
    }
    by_year = {str(year): _entry(summary, name) for year, name in deviations.items()}
    return content | ({"process_deviations": by_year} if deviations else {})
