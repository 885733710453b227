"""summary##.json."""

from typing import Any

from bsp_cli import __version__
from bsp_cli.formats.run import Run
from bsp_cli.inference.fit import Fit
from bsp_cli.inference.summary import Summary
from bsp_cli.inference.verdict import Verdict

SUMMARY_FORMAT = 1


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


def summary_content(run: Run, fit: Fit) -> dict[str, Any]:
    summary, verdict = fit.summary, fit.verdict
    deviations, latent = run.assessment.deviations, run.assessment.latent_names
    shown = (name for name in summary.marginals if not name.startswith("Ccur") and name not in latent)
    content = {
        "format": SUMMARY_FORMAT,
        "converged": verdict.converged,
        "problems": verdict.failed_checks,
        "warnings": verdict.warnings,
        "label": run.label,
        "title": run.title,
        "version": __version__,
        "seed": fit.seed,
        "first_year": run.assessment.years[0],
        "last_year": run.assessment.years[-1],
        "series": [index.name for index in run.assessment.indices],
        "sampler": _sampler(summary, verdict),
        "status": summary.status,
        "status_timing": run.assessment.status_time,
        "posterior": {name: _entry(summary, name) for name in shown},
    }
    by_year = {str(year): _entry(summary, name) for year, name in deviations.items()}
    content |= {"process_deviations": by_year} if deviations else {}
    errors = {str(year): _entry(summary, name) for year, name in run.assessment.catch_deviations.items()}
    return content | ({"catch_deviations": errors} if errors else {})
