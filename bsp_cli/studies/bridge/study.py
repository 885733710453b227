"""Fitting each step of a bridge."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from bsp_cli.analysis.bridge import (
    BridgeAnalysis,
    BridgeRow,
    Reading,
    StatusDate,
    laplace_reading,
    posterior_reading,
)
from bsp_cli.analysis.laplace import LaplaceAnalysis
from bsp_cli.diagnostics.jobs import results_of
from bsp_cli.errors import InputError
from bsp_cli.formats.run import Run
from bsp_cli.inference.progress import Watcher
from bsp_cli.inference.verdict import Verdict
from bsp_cli.model.assessment import Assessment
from bsp_cli.model.spict.assessment import SpictAssessment
from bsp_cli.model.spict.proper import why_improper
from bsp_cli.posterior.fit import Fit, refit
from bsp_cli.spict.estimate import quiet_searches
from bsp_cli.studies.bridge.steps import Step, steps_between


def _has_no_posterior(model: Assessment) -> bool:
    return isinstance(model, SpictAssessment) and bool(why_improper(model))


def _date(old: Assessment, new: Assessment) -> StatusDate:
    if (year := min(old.years[-1], new.years[-1])) < max(old.years.start, new.years.start):
        raise InputError(
            "The two runs have no year in common. Name last year's run file and this year's, of one stock."
        )
    return StatusDate(year, new.status_timing)


def _reading(run: Run, step: Step, date: StatusDate, fitted: Callable[[], Fit] | None) -> Reading:
    """By the posterior that is `fitted`, with any of SPiCT's advice beside it, or else by SPiCT's answer alone."""
    if not isinstance(step.assessment, SpictAssessment):
        assert fitted
        return posterior_reading(fitted(), step.projections, date)
    laplace = laplace_reading(
        LaplaceAnalysis(replace(run, assessment=step.assessment, projections=step.projections)), date
    )
    return (
        replace(posterior_reading(fitted(), step.projections, date), spict_advice=laplace.spict_advice)
        if fitted
        else laplace
    )


def bridge_of(
    old: Run,
    new: Run,
    fit_of: Callable[[Run], Fit],
    seed: int,
    threads: int,
    watcher: Watcher,
    by_laplace: bool = False,
) -> BridgeAnalysis:
    """`fit_of` gives each of the two runs' own posterior. If either has none, the SPiCT family goes `by_laplace`."""
    (first, *between, last), date = steps_between(old, new), _date(old.assessment, new.assessment)
    by_laplace = by_laplace or _has_no_posterior(old.assessment) or _has_no_posterior(new.assessment)

    def reading(step: Step, fitted: Callable[[], Fit]) -> Reading:
        return _reading(
            new, step, date, None if by_laplace and isinstance(step.assessment, SpictAssessment) else fitted
        )

    def of_step(step: Step) -> Reading:
        try:
            return reading(step, partial(refit, step.assessment, seed))
        except InputError as error:
            return Reading(Verdict("none", 0, [str(error)]))

    ends = [reading(step, partial(fit_of, run)) for step, run in ((first, old), (last, new))]
    with quiet_searches():
        (readings,) = results_of([[partial(of_step, step) for step in between]], threads, watcher)
    rows, before = list[BridgeRow](), None
    for step, own in zip((first, *between, last), (ends[0], *readings, ends[1]), strict=True):
        rows.append(BridgeRow(step.words, own, before))
        before = own if own.verdict.converged else before
    return BridgeAnalysis(old, new, date, rows)
