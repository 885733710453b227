"""Every diagnostic of one fitted model."""

import threading
from collections.abc import Callable

from bsp_cli.diagnostics.findings import Diagnosis, Prediction, Variant
from bsp_cli.diagnostics.learning import prior_posterior_of
from bsp_cli.diagnostics.residuals import NAIVE_FLOOR, mase, series_fits
from bsp_cli.diagnostics.subsets import PEELS, last_index_year
from bsp_cli.diagnostics.variants import Refitter, mohns_rho, trajectory_of
from bsp_cli.inference.importance import in_order
from bsp_cli.model.assessment import Assessment
from bsp_cli.model.posterior import history_of
from bsp_cli.model.sample import Sample


def diagnosis_of(
    assessment: Assessment, draws: Sample, seed: int, threads: int, on_refit: Callable[[float], None]
) -> Diagnosis:
    """With no checklist yet. `on_refit` takes the share done."""
    given_up, count = threading.Event(), len(assessment.indices)
    refitter, last = Refitter(assessment, seed, given_up.is_set), last_index_year(assessment)

    def work(job: int) -> tuple[Variant, dict[int, Prediction]]:
        return refitter.up_to(last - 1 - job) if job < PEELS else (refitter.without(job - PEELS), {})

    jobs, done = range(PEELS + count * (count > 1)), []
    for result in in_order(work, jobs, threads, given_up.set):
        done.append(result)
        on_refit(len(done) / len(jobs))
    variants, history = [variant for variant, _ in done], history_of(assessment, draws)
    hindcasts = [[found[place] for _, found in reversed(done) if place in found] for place in range(count)]
    pooled = [one for hindcast in hindcasts for one in hindcast]
    base, peels = trajectory_of(draws, history), variants[:PEELS]
    return Diagnosis(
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
