"""One combination's fit. A worker is sent an assessment and sends back numbers, so it needs none of the files."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from bsp_cli.errors import InputError
from bsp_cli.files.run import Run
from bsp_cli.files.sweep_files import CHANCES, OTHER_QUANTITIES, column
from bsp_cli.files.sweep_store import FitStatus, Outcome
from bsp_cli.inference.answers import Shape, shape_of
from bsp_cli.inference.mode import ModeSearch, find_mode
from bsp_cli.inference.refit import refit
from bsp_cli.inference.summary import summarise
from bsp_cli.inference.tally import RunningMoments
from bsp_cli.inference.verdict import Convergence
from bsp_cli.model.assessment import Assessment
from bsp_cli.model.posterior import Posterior
from bsp_cli.model.sample import HEADLINE
from bsp_cli.stages.cautions import warnings_of
from bsp_cli.stages.mode import warnings_of_mode
from bsp_cli.stages.sampling import verdict_of


@dataclass
class Fitted:
    """As far as it got. With no `sampled` there is no posterior, and `failure` says why."""

    numbers: dict[str, float] = field(default_factory=dict)
    search: ModeSearch | None = None
    sampled: tuple[Convergence, RunningMoments, Shape] | None = None
    failure: str = ""


def _names(assessment: Assessment) -> list[str]:
    return [*HEADLINE, *(name for name in OTHER_QUANTITIES if name in assessment.names)]


def _add_mode(fitted: Fitted, assessment: Assessment) -> None:
    fitted.search = find_mode(assessment)
    best, uncut = fitted.search.optima[0], Posterior(replace(assessment, largest_objective=math.inf))
    at_mode = uncut.sample(np.zeros(1), best.free[:, None], np.zeros(1))
    fitted.numbers["objective"] = float(best.objective)
    with np.errstate(all="ignore"):  # With r at zero, so is Fmsy.
        for name in _names(assessment) if len(at_mode) else ():
            fitted.numbers[column(name, "mode")] = float(at_mode.quantity(name)[0])


def _add_posterior(fitted: Fitted, assessment: Assessment, seed: int) -> None:
    sample, convergence, mixing = refit(assessment, seed)
    if not len(sample):
        raise InputError("every draw crashed the stock, or had an objective above the largest allowed")
    summary = summarise(assessment, sample, mixing)
    for name in _names(assessment):
        marginal = summary.marginals[name]
        statistics = {"mean": marginal.mean, "sd": marginal.sd, "mc_error": marginal.error} | marginal.quantiles
        fitted.numbers |= {column(name, statistic): float(value) for statistic, value in statistics.items()}
    fitted.numbers |= {name: summary.status[name] for name in CHANCES}
    fitted.sampled = convergence, summary.moments, shape_of(assessment, sample)


def fit(assessment: Assessment, seed: int) -> Fitted:
    fitted = Fitted({"last_year": assessment.years[-1]})
    try:
        if not assessment.has_process_error:
            _add_mode(fitted, assessment)
        _add_posterior(fitted, assessment, seed)
    except InputError as error:
        fitted.failure = str(error)
    except Exception as error:  # Whatever went wrong here, the other runs go on.
        fitted.failure = f"{type(error).__name__}: {error}"
    return fitted


def outcome_of(run: Run, fitted: Fitted) -> Outcome:
    """In the words of the user's own file."""
    warnings = list(warnings_of_mode(run, fitted.search)) if fitted.search else []
    if not fitted.sampled:
        return Outcome(FitStatus.FAILED, fitted.failure, warnings, fitted.numbers)
    convergence, moments, shape = fitted.sampled
    verdict = verdict_of(run, "sweep", moments.weights.count, convergence, warnings_of(run, moments, shape))
    state = FitStatus.CONVERGED if verdict.converged else FitStatus.NOT_CONVERGED
    return Outcome(state, "; ".join(verdict.failed_checks), warnings + verdict.warnings, fitted.numbers)
