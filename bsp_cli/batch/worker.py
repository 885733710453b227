"""One combination's fit. A worker is sent an assessment and sends back numbers, so it needs none of the files."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from bsp_cli.advice.ensemble import Member
from bsp_cli.batch.store import FitStatus, Outcome
from bsp_cli.batch.table import OTHER_QUANTITIES, column
from bsp_cli.errors import InputError
from bsp_cli.formats.legacy.fmin import warnings_of_fmin
from bsp_cli.inference.fit import Fit, refit
from bsp_cli.inference.fit_warnings import warnings_of_mode
from bsp_cli.inference.mode import mode_of, naming_bounds
from bsp_cli.model.assessment import Assessment
from bsp_cli.model.posterior import Posterior
from bsp_cli.model.sample import headline
from bsp_cli.model.settings import Terms


def _names(assessment: Assessment) -> list[str]:
    return [*headline(assessment.status_at_start), *(name for name in OTHER_QUANTITIES if name in assessment.names)]


def _with_mode(outcome: Outcome, assessment: Assessment, terms: Terms, lowest_rate: float) -> Outcome:
    with naming_bounds(terms):
        search, uncut = mode_of(assessment), Posterior(replace(assessment, largest_objective=math.inf))
    best = search.optima[0]
    at_mode = uncut.sample(np.zeros(1), best.free[:, None], np.zeros(1))
    numbers = outcome.numbers | {"objective": float(best.objective)}
    with np.errstate(all="ignore"):  # With r at zero, so is Fmsy.
        for name in _names(assessment) if len(at_mode) else ():
            numbers[column(name, "mode")] = float(at_mode.quantity(name)[0])
    warnings = list(warnings_of_mode(assessment, terms, search))
    if lowest_rate:
        rates = uncut.history(uncut.values(best.free[:, None])).rate[:, 0]
        warnings += warnings_of_fmin(assessment.years, rates, lowest_rate)
    return replace(outcome, warnings=warnings, numbers=numbers)


def _with_posterior(outcome: Outcome, fit: Fit) -> Outcome:
    numbers, verdict = dict(outcome.numbers), fit.verdict
    for name in _names(fit.assessment):
        marginal = fit.summary.marginals[name]
        statistics = {"mean": marginal.mean, "sd": marginal.sd, "mc_error": marginal.error} | marginal.quantiles
        numbers |= {column(name, statistic): float(value) for statistic, value in statistics.items()}
    numbers |= fit.summary.status
    state = FitStatus.CONVERGED if verdict.converged else FitStatus.NOT_CONVERGED
    return Outcome(state, "; ".join(verdict.failed_checks), outcome.warnings + verdict.warnings, numbers)


def outcome_with(
    assessment: Assessment,
    seed: int,
    terms: Terms,
    finish: Callable[[Outcome, Fit], Outcome],
    lowest_rate: float = 0.0,
    brief: bool = False,
) -> Outcome:
    """As far as it gets, in the words of the user's own file. `finish` takes whatever else is wanted of the fit."""
    outcome = Outcome(FitStatus.FAILED, numbers={"last_year": assessment.years[-1]})
    try:
        if not assessment.needs_mcmc:
            outcome = _with_mode(outcome, assessment, terms, lowest_rate)
        fit = refit(assessment, seed, terms, brief=brief)
        return finish(_with_posterior(outcome, fit), fit)
    except InputError as error:
        return replace(outcome, why=str(error))
    except Exception as error:  # Whatever went wrong here, the other runs go on.
        return replace(outcome, why=f"{type(error).__name__}: {error}")


def outcome_of(
    assessment: Assessment, seed: int, terms: Terms, lowest_rate: float, draws: int
) -> tuple[Outcome, Member | None]:
    """An ensemble asks for some `draws` too."""
    members = []

    def finish(outcome: Outcome, fit: Fit) -> Outcome:
        members.extend([Member.of(fit, draws)] if draws else [])
        return outcome

    return outcome_with(assessment, seed, terms, finish, lowest_rate), members[0] if members else None
