"""Every diagnostic of one fitted model."""

import threading
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from bsp_cli.diagnostics.checklist import checklist
from bsp_cli.diagnostics.findings import Diagnosis, Sensitivity
from bsp_cli.diagnostics.prior_changes import assumptions_of
from bsp_cli.diagnostics.prior_posterior import prior_posterior_of
from bsp_cli.diagnostics.residuals import NAIVE_FLOOR, mase, series_fits
from bsp_cli.diagnostics.sensitivity import Adviser, power_scaling, target_of
from bsp_cli.diagnostics.variants import PEELS, Refitter, last_index_year, mohns_rho, trajectory_of
from bsp_cli.inference.fit import Fit
from bsp_cli.inference.importance import in_order
from bsp_cli.inference.progress import Watcher
from bsp_cli.model.settings import DEFAULT_SEED, ProjectionSettings


class _Refits:
    """They take the fit's own seed, and a thread each."""

    def __init__(self, fit: Fit, threads: int, watcher: Watcher) -> None:
        self.seed, self._given_up = DEFAULT_SEED if fit.seed is None else fit.seed, threading.Event()
        self.stopped, self._threads, self._watcher = self._given_up.is_set, threads, watcher

    def run(self, title: str, jobs: list[Callable[[], Any]]) -> list[Any]:
        done: list[Any] = []
        self._given_up.clear()  # It is set at the end of each batch of jobs, however that ends.
        with self._watcher.bar(title, max(len(jobs), 1)) as advance:
            for result in in_order(lambda job: job(), jobs, self._threads, self._given_up.set):
                done.append(result)
                advance(len(done))
        return done


def _sensitivity(fit: Fit, projections: ProjectionSettings, refits: _Refits) -> Sensitivity:
    adviser, assumptions = Adviser(fit, projections), assumptions_of(fit.assessment)
    pairs = [(one, change) for one in assumptions for change in one.changes(fit.subsample.draws)]
    weighed = [adviser.reweighted(*pair) for pair in pairs]
    others = [pair for pair, found in zip(pairs, weighed, strict=True) if not found]
    jobs: list[Callable[[], Any]] = [partial(adviser.refitted, *pair, refits.seed, refits.stopped) for pair in others]
    changes, base = [*filter(None, weighed), *refits.run("Trying other priors", jobs)], adviser.advice()
    scalings = [found for one in assumptions if (found := power_scaling(fit, one))]
    ranked = sorted(changes, key=lambda change: -change.movement(base))
    return Sensitivity(fit.assessment.status_time, target_of(fit.assessment, projections), base, ranked, scalings)


def diagnosis_of(fit: Fit, projections: ProjectionSettings, threads: int, watcher: Watcher) -> Diagnosis:
    """The checks that Carvalho et al. (2021) advise, and the sensitivity to each prior."""
    assessment, draws, refits = fit.assessment, fit.subsample.draws, _Refits(fit, threads, watcher)
    refitter, count = Refitter(fit, refits.seed, refits.stopped), len(assessment.indices)
    peeling = [partial(refitter.up_to, last_index_year(assessment) - 1 - k) for k in range(PEELS if count else 0)]
    leaving_out = [partial(refitter.without, place) for place in range(count if count > 1 else 0)]
    done = refits.run("Refitting", [*peeling, *leaving_out])
    peeled, influence = done[: len(peeling)], done[len(peeling) :]
    hindcasts = [[found[place] for _, found in reversed(peeled) if place in found] for place in range(count)]
    pooled = [one for hindcast in hindcasts for one in hindcast]
    base, peels = trajectory_of(draws, fit.history), [variant for variant, _ in peeled]
    found = Diagnosis(
        list(assessment.years),
        base,
        series_fits(assessment, fit.history, hindcasts),
        peels,
        mohns_rho(assessment.years, base, peels),
        mase(pooled),
        influence,
        prior_posterior_of(assessment, draws),
        checklist=[],
        adjusted_mase=mase(pooled, NAIVE_FLOOR),
        sensitivity=_sensitivity(fit, projections, refits),
    )
    return replace(found, checklist=checklist(found, fit.verdict.failed_checks, fit.verdict.warnings))
