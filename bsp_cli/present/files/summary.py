"""summary##.json."""

from typing import Any

from bsp_cli import __version__
from bsp_cli.analysis.run import Analysis
from bsp_cli.inference.verdict import Verdict
from bsp_cli.posterior.fit import Fit
from bsp_cli.posterior.summary import Summary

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
    entry = one.as_json() | {"ess": one.effective_size, "mcse": one.error}
    if checks and (mixing := checks.mixing.get(name)):
        return entry | {"ess_tail": mixing.tail, "rhat": mixing.rhat, "geweke": checks.geweke[name]}
    return entry


def _beside_status(fit: Fit) -> dict[str, Any]:
    before = fit.prior_status and fit.prior_status.spread.as_json() | {"moved_by_indices": fit.is_moved_by_indices}
    calibrated = {"preset": fit.assessment.preset, "calibrated": fit.calibrated.as_json()} if fit.calibrated else {}
    return {"prior_status": before} | calibrated


def posterior_entries(fit: Fit) -> dict[str, dict[str, Any]]:
    latent = fit.assessment.latent_names
    shown = (name for name in fit.summary.marginals if not name.startswith("Ccur") and name not in latent)
    return {name: _entry(fit.summary, name) for name in shown}


def summary_content(analysis: Analysis) -> dict[str, Any]:
    run, fit, summary, verdict = analysis.run, analysis.fit, analysis.fit.summary, analysis.verdict
    deviations = run.assessment.deviations
    content = {
        "format": SUMMARY_FORMAT,
        "converged": verdict.converged,
        "problems": verdict.failed_checks,
        "warnings": sorted(verdict.warnings, key=lambda one: one not in fit.verdict.warnings),
        "label": run.label,
        "title": run.title,
        "version": __version__,
        "seed": fit.seed,
        "first_year": run.assessment.years[0],
        "last_year": run.assessment.years[-1],
        "series": [index.name for index in run.assessment.indices],
        "sampler": _sampler(summary, verdict),
        "status": summary.status,
        "status_timing": run.assessment.status_timing,
        "posterior": posterior_entries(fit),
    }
    content |= _beside_status(fit)
    by_year = {str(year): _entry(summary, name) for year, name in deviations.items()}
    content |= {"process_deviations": by_year} if deviations else {}
    errors = {str(year): _entry(summary, name) for year, name in run.assessment.catch_deviations.items()}
    return content | ({"catch_deviations": errors} if errors else {})
