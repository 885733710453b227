"""Every diagnostic of one fitted model."""

import threading
from dataclasses import replace

from bsp_cli.diagnostics.checklist import checklist
from bsp_cli.diagnostics.findings import Diagnosis, Prediction, Variant
from bsp_cli.diagnostics.prior_posterior import prior_posterior_of
from bsp_cli.diagnostics.residuals import NAIVE_FLOOR, mase, series_fits
from bsp_cli.diagnostics.variants import PEELS, Refitter, last_index_year, mohns_rho, trajectory_of
from bsp_cli.inference.fit import Fit
from bsp_cli.inference.importance import in_order
from bsp_cli.inference.progress import Watcher
from bsp_cli.model.settings import DEFAULT_SEED


def diagnosis_of(fit: Fit, threads: int, watcher: Watcher) -> Diagnosis:
    """The checks that Carvalho et al. (2021) advise. Refits take the fit's own seed."""
    assessment, draws, seed = fit.assessment, fit.subsample.draws, DEFAULT_SEED if fit.seed is None else fit.seed
    given_up, count = threading.Event(), len(assessment.indices)
    refitter, last = Refitter(assessment, seed, given_up.is_set), last_index_year(assessment)

    def work(job: int) -> tuple[Variant, dict[int, Prediction]]:
        return refitter.up_to(last - 1 - job) if job < PEELS else (refitter.without(job - PEELS), {})

    jobs, done = range(PEELS + count * (count > 1)), []
    with watcher.bar("Refitting", len(jobs)) as advance:
        for result in in_order(work, jobs, threads, given_up.set):
            done.append(result)
            advance(len(done))
    variants, history = [variant for variant, _ in done], fit.history
    hindcasts = [[found[place] for _, found in reversed(done) if place in found] for place in range(count)]
    pooled = [one for hindcast in hindcasts for one in hindcast]
    base, peels = trajectory_of(draws, history), variants[:PEELS]
    found = Diagnosis(
        list(assessment.years),
        base,
        series_fits(assessment, history, hindcasts),
        peels,
        mohns_rho(assessment.years, base, peels),
        mase(pooled),
        variants[PEELS:],
        prior_posterior_of(assessment, draws),
        checklist=[],
        adjusted_mase=mase(pooled, NAIVE_FLOOR),
    )
    return replace(found, checklist=checklist(found, fit.verdict.failed_checks, fit.verdict.warnings))
