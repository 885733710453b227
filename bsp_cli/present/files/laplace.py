"""laplace##.json. Its names are SPiCT's."""

from typing import Any

import numpy as np

from bsp_cli import __version__
from bsp_cli.advice.spict_scenarios import Scenario
from bsp_cli.analysis.laplace import VARIANTS, LaplaceAnalysis
from bsp_cli.formats.policy_names import short_name
from bsp_cli.model.spict.parameters import DERIVED, KINDS, kind_of
from bsp_cli.spict.laplace_fit import LaplaceFit
from bsp_cli.spict.uncertainty import Quantity

LAPLACE_FORMAT = 1
_ALWAYS_LISTS = ("q", "sigma")


def quantity_content(one: Quantity) -> dict[str, Any]:
    return {"value": one.value, "log_sd": one.log_sd, **dict(zip(("lower", "upper"), one.limits, strict=True))}


def _one_or_all(each: list[dict[str, Any]], always_list: bool = False) -> Any:
    return each if always_list or len(each) > 1 else each[0]


def _theta(fit: LaplaceFit, values: np.ndarray) -> dict[str, list[float]]:
    found = dict[str, list[float]]()
    for name, value in zip(fit.model.estimated_names, values.tolist(), strict=True):
        found.setdefault(KINDS[kind_of(name)].theirs, []).append(value)
    return found


def _estimates(fit: LaplaceFit) -> dict[str, Any]:
    found, free = {}, set(fit.model.estimated_names)
    for kind, each in fit.estimates.items():
        names = fit.model.names_of(kind) if kind in KINDS else [""] * len(each)
        own = [
            quantity_content(one) if name in (*free, "") else {"value": one.value, "log_sd": 0, "fixed": True}
            for name, one in zip(names, each, strict=True)
        ]
        found[(KINDS | DERIVED)[kind].theirs.removeprefix("log")] = _one_or_all(own, kind in _ALWAYS_LISTS)
    return found


def _reference_points(fit: LaplaceFit) -> dict[str, Any]:
    def points(corrected: bool) -> dict[str, Any]:
        return {
            name: _one_or_all(list(map(quantity_content, each)))
            for name, each in fit.reference_points(corrected).items()
        }

    used = "stochastic" if fit.is_corrected else "deterministic"
    return {"used": used, "deterministic": points(False), "stochastic": points(True)}


def _yearly(fit: LaplaceFit) -> dict[str, list[float]]:
    times, *columns = zip(*fit.status_at(fit.new_years), strict=True)
    found = {"time": list(times)}
    for name, column in zip(("B", "F", "B_Bmsy", "F_Fmsy"), columns, strict=True):
        found[name] = [one.value for one in column]
        found |= {f"{name}_log_sd": [one.log_sd for one in column]} if "_" in name else {}
    if fit.model.productivity_drifts or fit.model.covariate:
        found["MSY"] = fit.uncertainty.stepwise(fit.new_years).MSY[:, 0].tolist()
    return found


def _forecast(fit: LaplaceFit) -> dict[str, Any]:
    steps = fit.model.grid.over(*fit.model.advice_interval)
    start, end = fit.status_at([steps.start, steps.stop])
    dated = {
        "B_Bmsy_start": (start, start.B_Bmsy),
        "F_Fmsy_start": (start, start.F_Fmsy),
        "B_Bmsy_end": (end, end.B_Bmsy),
    }
    found = {name: {"time": when.time, **quantity_content(one)} for name, (when, one) in dated.items()}
    return found | {"catch_at_status_quo": quantity_content(fit.uncertainty.catch(steps))}


def _advice(analysis: LaplaceAnalysis) -> dict[str, Any]:
    (now, later), (quota, later_quota) = analysis.outlooks, analysis.quotas
    return {
        "rule": short_name(analysis.rule),
        "tac": quota,
        "interval": now.interval,
        "tac_intermediate": later_quota,
        "interval_intermediate": later.interval,
        "variants_with_intermediate_year": [{"call": call, "tac": later.quota(*own)} for call, own in VARIANTS.items()],
        "quirks": [
            {"start": one.start, "tac": one.theirs, "other": one.other, "reason": one.words}
            for one in analysis.alternatives
        ],
    }


def _scenario(found: Scenario | None, end: float) -> dict[str, Any] | None:
    if not found:
        return None
    ratios = {name: {"time": end, **quantity_content(getattr(found, name))} for name in ("B_Bmsy", "F_Fmsy")}
    return {"F_multiplier": found.factor, "catch": quantity_content(found.catch), **ratios}


def laplace_content(analysis: LaplaceAnalysis) -> dict[str, Any]:
    fit, run, verdict = analysis.fit, analysis.run, analysis.verdict
    (time, *last), end = fit.status, analysis.outlooks[0].interval[1]
    return {
        "format": LAPLACE_FORMAT,
        "version": __version__,
        "label": run.label,
        "converged": verdict.converged,
        "failed_checks": verdict.failed_checks,
        "warnings": verdict.warnings,
        "objective": fit.estimate.objective,
        "theta": _theta(fit, fit.estimate.point),
        "theta_sd": _theta(fit, np.sqrt(np.diag(fit.estimate.covariance))),
        "estimates": _estimates(fit),
        "reference_points": _reference_points(fit),
        "last": {
            name: {"time": time, **quantity_content(one)}
            for name, one in zip(fit.status._fields[1:], last, strict=True)
        },
        "forecast": _forecast(fit),
        "yearly": _yearly(fit),
        "advice": _advice(analysis),
        "manage": {name: _scenario(found, end) for name, (_, found) in analysis.usual_scenarios.items()},
        "options": [
            {"policy": short_name(one), **(_scenario(found, end) or {})} for one, found in analysis.own_scenarios
        ],
    }
