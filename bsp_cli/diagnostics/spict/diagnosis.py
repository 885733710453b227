"""Every diagnostic of a fit by Laplace's approximation, and the checklist by which ICES accepts one."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from bsp_cli.diagnostics.findings import Check, DeviationTests, ForecastBias, OneStepResiduals
from bsp_cli.diagnostics.jobs import Job, results_of
from bsp_cli.diagnostics.shared_checks import (
    LEVEL,
    deviations_checks,
    forecast_bias,
    forecast_checks,
    limits_checks,
    residuals_check,
)
from bsp_cli.diagnostics.spict.refits import Forecast, OtherStart, Peel, from_start, hindcast, mase, mohns_rho, peel
from bsp_cli.diagnostics.spict.residuals import one_step_ahead, spict_deviation_tests
from bsp_cli.inference.progress import Watcher
from bsp_cli.model.settings import DiagnosticPart, DiagnosticPlan
from bsp_cli.spict.estimate import quiet_searches
from bsp_cli.spict.laplace_fit import LaplaceFit, other_starts

STARTS = 30
_LARGEST_RHO, _SHAPES = 0.2, (0.1, 0.9)
_SAME_OBJECTIVE = 0.01
_FEWEST_YEARS = 5  # That a peel must leave.


@dataclass(frozen=True)
class SpictDiagnosis:
    """It is the layout of diagnostics##.json for this family, so a field may only ever be added."""

    residuals: list[OneStepResiduals]
    peels: list[Peel]
    mohns_rho: dict[str, float]
    hindcast: list[Forecast]
    mase: dict[str, float]
    starts: list[OtherStart]
    checklist: list[Check]
    skipped: tuple[DiagnosticPart, ...]
    deviations: DeviationTests | None = None
    forecast_bias: ForecastBias | None = None


def _of_fit(fit: LaplaceFit) -> Iterator[Check]:
    yield Check.of(
        "Convergence", not fit.failed_checks, f"{'; '.join(fit.failed_checks) or 'every sd is finite'}.".capitalize()
    )
    share, (low, high) = fit.reference_points(False)["Bmsy"][0].value / fit.estimates["K"][0].value, _SHAPES
    yield Check.of(
        "Production curve", low <= share <= high, f"Bmsy/K is {share:.2f}, and must be from {low} to {high}."
    )
    yield from limits_checks({"B/Bmsy": fit.status.B_Bmsy.limits, "F/Fmsy": fit.status.F_Fmsy.limits})


def _of_residuals(one: OneStepResiduals) -> Check:
    return residuals_check(
        f"Residuals, {one.name if one.name in ('catch', 'effort') else f'series {one.name}'}", one, LEVEL
    )


def _of_peels(found: SpictDiagnosis) -> Iterator[Check]:
    converged = [one for one in found.peels if one.converged]
    if len(converged) < len(found.peels):
        yield Check.of("Peels", False, f"Only {len(converged)} of the {len(found.peels)} converged.")
    for name, rho in found.mohns_rho.items():
        outside = sum(
            not one.whole[name].limits[0] <= one.status[name].value <= one.whole[name].limits[1] for one in converged
        )
        why = f"Mohn's rho is {rho:.3f} (within {_LARGEST_RHO} needed), and {outside} peels end outside the limits."
        yield Check.of(f"Retrospective, {name}", abs(rho) <= _LARGEST_RHO and not outside, why)
    for name, error in found.mase.items():
        if not math.isnan(error):  # It is not among ICES's conditions.
            why = f"MASE is {error:.2f}. Under 1, the model predicts better than the last value does."
            yield Check(f"Hindcast, series {name}", "pass" if error < 1 else "warn", why)


def _of_starts(fit: LaplaceFit, starts: list[OtherStart]) -> Check:
    gaps = [one.objective - fit.estimate.objective for one in starts]
    same, lower = sum(abs(gap) <= _SAME_OBJECTIVE for gap in gaps), sum(gap < -_SAME_OBJECTIVE for gap in gaps)
    higher = sum(one.converged and gap > _SAME_OBJECTIVE for one, gap in zip(starts, gaps, strict=True))
    why = f"Of {len(starts)}, {same} end at the same minimum, {higher} at a higher one, and {lower} lower down."
    why += " The rest did not converge." * (same + higher + lower < len(starts))
    if lower:
        return Check.of(
            "Other starts", False, f"{why} The lowest is {-np.nanmin(gaps):.3g} lower, so this is not the best fit."
        )
    return Check("Other starts", "warn" if higher or 2 * same < len(starts) else "pass", why)


def diagnosis_of(fit: LaplaceFit, threads: int, watcher: Watcher, plan: DiagnosticPlan) -> SpictDiagnosis:
    """The other starts stand in for the sensitivity to priors. No series is left out in turn."""
    model, skipped = fit.model, tuple(dict.fromkeys([*plan.skipped, DiagnosticPart.INFLUENCE]))
    counts = range(
        1, min(plan.peels, len(model.years) - _FEWEST_YEARS) + 1 if DiagnosticPart.RETROSPECTIVE not in skipped else 0
    )
    fit.status  # noqa: B018 - before the threads, which share it
    groups: list[list[Job]] = [
        [partial(one_step_ahead, fit), partial(spict_deviation_tests, fit)],
        [partial(peel, fit, years) for years in counts],
        [partial(hindcast, fit, years) for years in counts if model.surveys],
        [
            partial(from_start, fit, one)
            for one in other_starts(model, STARTS)
            if DiagnosticPart.SENSITIVITY not in skipped
        ],
    ]
    with quiet_searches():
        (residuals, deviations), peels, each, starts = results_of(groups, threads, watcher)
    forecasts = [one for some in each for one in some]
    errors = {one.name: mase(forecasts, one.name) for one in model.surveys}
    bias = forecast_bias(one.forecast for one in peels if one.converged)
    found = SpictDiagnosis(residuals, peels, mohns_rho(peels), forecasts, errors, starts, [], skipped, deviations, bias)
    checks = [
        *_of_fit(fit),
        *map(_of_residuals, residuals),
        *deviations_checks(deviations),
        *_of_peels(found),
        *forecast_checks(bias),
        *([_of_starts(fit, starts)] if starts else []),
    ]
    return replace(found, checklist=checks)
