"""Every diagnostic of one fitted model."""

import threading
from dataclasses import replace
from functools import partial

from bsp_cli.diagnostics.checklist import checklist
from bsp_cli.diagnostics.deviations import annual_deviation_tests
from bsp_cli.diagnostics.filtering import one_step_residuals
from bsp_cli.diagnostics.findings import Advice, Diagnosis, PriorChange, Sensitivity
from bsp_cli.diagnostics.jobs import Job, results_of
from bsp_cli.diagnostics.prior_changes import assumptions_of
from bsp_cli.diagnostics.prior_posterior import prior_posterior_of
from bsp_cli.diagnostics.residuals import NAIVE_FLOOR, mase, series_fits
from bsp_cli.diagnostics.retro import bias_of_forecasts, last_index_year, mohns_rho, peel
from bsp_cli.diagnostics.sensitivity import Adviser, advised_by, power_scaling, target_of
from bsp_cli.diagnostics.variants import Refitter, trajectory_of
from bsp_cli.inference.progress import Watcher
from bsp_cli.model.settings import DEFAULT_SEED, DiagnosticPart, DiagnosticPlan, ProjectionSettings
from bsp_cli.posterior.fit import Fit
from bsp_cli.posterior.status_spread import RATIOS

_WHOLE = DiagnosticPlan()


def _sensitivity(fit: Fit, projections: ProjectionSettings, base: Advice, changes: list[PriorChange]) -> Sensitivity:
    scalings = [found for one in assumptions_of(fit.assessment) if (found := power_scaling(fit, one))]
    ranked = sorted(changes, key=lambda change: -change.movement(base))
    model, target = fit.assessment, target_of(fit.assessment, projections)
    return Sensitivity(
        model.status_timing, target, base, ranked, scalings, advised_by(model, projections), not projections.target
    )


def diagnosis_of(
    fit: Fit, projections: ProjectionSettings, threads: int, watcher: Watcher, plan: DiagnosticPlan = _WHOLE
) -> Diagnosis:
    """The checks that Carvalho et al. (2021) advise, and the sensitivity to each prior."""
    assessment, draws, given_up, skipped = fit.assessment, fit.subsample.draws, threading.Event(), plan.skipped
    seed, count = DEFAULT_SEED if fit.seed is None else fit.seed, len(assessment.indices)
    refitter, adviser = Refitter(fit, seed, given_up.is_set, threads), Adviser(fit, projections)
    assumptions = [] if DiagnosticPart.SENSITIVITY in skipped else assumptions_of(assessment)
    pairs = [(one, change) for one in assumptions for change in one.changes(draws)]
    weighed = [adviser.reweighted(*pair) for pair in pairs]
    others = [pair for pair, found in zip(pairs, weighed, strict=True) if not found]
    peel_count = plan.peels if count and DiagnosticPart.RETROSPECTIVE not in skipped else 0
    groups: list[list[Job]] = [
        [partial(prior_posterior_of, assessment, draws), partial(one_step_residuals, fit)],
        [partial(adviser.refitted, *pair, refitter) for pair in others],
        [partial(peel, refitter, last_index_year(assessment) - 1 - k) for k in range(peel_count)],
        [partial(refitter.without, k) for k in range(count) if count > 1 and DiagnosticPart.INFLUENCE not in skipped],
    ]
    (learnt, one_step), refitted, peeled, influence = results_of(groups, threads, watcher, given_up.set)
    hindcasts = [[found[place] for _, found in reversed(peeled) if place in found] for place in range(count)]
    pooled = [one for hindcast in hindcasts for one in hindcast]
    base, peels = trajectory_of(fit), [variant for variant, _ in peeled]
    found = Diagnosis(
        list(assessment.years),
        base,
        series_fits(assessment, fit.history, hindcasts),
        peels,
        mohns_rho(assessment.years, base, peels),
        mase(pooled),
        influence,
        learnt,
        checklist=[],
        adjusted_mase=mase(pooled, NAIVE_FLOOR),
        skipped=skipped,
        one_step_residuals=one_step,
        deviations=annual_deviation_tests(fit),
        forecast_bias=bias_of_forecasts(assessment.years, base, peels),
        limits={name: (points[0], points[-1]) for name, points in zip(RATIOS, fit.status.points, strict=True)},
    )
    if DiagnosticPart.SENSITIVITY not in skipped:
        changes = [*filter(None, weighed), *refitted]
        found = replace(found, sensitivity=_sensitivity(fit, projections, adviser.advice(), changes))
    return replace(found, checklist=checklist(found, fit.verdict.failed_checks, fit.verdict.warnings))
