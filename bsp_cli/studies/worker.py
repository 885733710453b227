"""One fit of a study. A worker is sent a run and sends back numbers, so it needs none of the files."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from bsp_cli.advice.ensemble import Member
from bsp_cli.analysis.outcomes import CALIBRATED, MOVED, PRIOR, FitStatus, Outcome, column
from bsp_cli.analysis.run import Analysis, mode_warnings
from bsp_cli.errors import InputError
from bsp_cli.formats.run import Run
from bsp_cli.inference.optima import naming_bounds
from bsp_cli.model.quantities import main_quantities
from bsp_cli.posterior.family import model_of
from bsp_cli.posterior.fit import refit


def _with_mode(outcome: Outcome, run: Run) -> Outcome:
    model = model_of(run.assessment)
    with naming_bounds(run.terms):
        numbers, at_mode = outcome.numbers | {"objective": float(model.mode().optima[0].objective)}, model.at_mode()[0]
    with np.errstate(all="ignore"):  # With r at zero, so is Fmsy.
        for name in main_quantities(run.assessment) if len(at_mode) else ():
            numbers[column(name, "mode")] = float(at_mode.quantity(name)[0])
    return replace(outcome, warnings=mode_warnings(run), numbers=numbers)


def _with_posterior(outcome: Outcome, analysis: Analysis) -> Outcome:
    numbers, fit, verdict = dict(outcome.numbers), analysis.fit, analysis.verdict
    for name, marginal in fit.headline.items():
        statistics = {"mean": marginal.mean, "sd": marginal.sd, "mc_error": marginal.error} | marginal.quantiles
        numbers |= {column(name, statistic): float(value) for statistic, value in statistics.items()}
    numbers |= fit.chances
    if before := fit.prior_status:
        numbers |= before.spread.as_columns(PRIOR)
    numbers |= {} if fit.is_moved_by_indices is None else {MOVED: float(fit.is_moved_by_indices)}
    numbers |= fit.calibrated.as_columns(CALIBRATED) if fit.calibrated else {}
    state = FitStatus.CONVERGED if verdict.converged else FitStatus.NOT_CONVERGED
    return Outcome(state, "; ".join(verdict.failed_checks), verdict.warnings, numbers)


def outcome_with(run: Run, seed: int, finish: Callable[[Outcome, Analysis], Outcome], brief: bool = False) -> Outcome:
    """The fit's outcome, as far as it gets. `finish` takes whatever else is wanted of its analysis.

    The warnings of the inputs are the caller's to add, since one stored outcome may serve several runs.
    """
    outcome = Outcome(FitStatus.FAILED, numbers={"last_year": run.assessment.years[-1]})
    try:
        if not run.assessment.needs_mcmc:
            outcome = _with_mode(outcome, run)
        analysis = Analysis(replace(run, warnings=()), refit(run.assessment, seed, run.terms, brief=brief))
        return finish(_with_posterior(outcome, analysis), analysis)
    except InputError as error:
        return replace(outcome, why=str(error))
    except Exception as error:  # Whatever went wrong here, the other runs go on.
        return replace(outcome, why=f"{type(error).__name__}: {error}")


def outcome_of(run: Run, seed: int, draws: int) -> tuple[Outcome, Member | None]:
    """That of one run of a sweep. An ensemble asks for some `draws` too."""
    members = []

    def finish(outcome: Outcome, analysis: Analysis) -> Outcome:
        members.extend([Member.of(analysis.fit, draws)] if draws else [])
        return outcome

    return outcome_with(run, seed, finish), members[0] if members else None
