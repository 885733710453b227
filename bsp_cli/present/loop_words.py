"""A closed-loop test, in sentences."""

import math
from collections.abc import Iterator

from bsp_cli.advice.loop.statistics import ProcedureSummary
from bsp_cli.advice.loop.trial import MOST_STEPS, STEPS_IN_ONE, Trial
from bsp_cli.formats.policy_names import lead_words, limit_words, points_sentence, policy_words
from bsp_cli.formats.run import Run
from bsp_cli.model.procedures import ObservationModel, OperatingModel, Procedure
from bsp_cli.present import forms

_AIMS = {
    "green": "the green quadrant",
    "fishing": "F below Fmsy",
    "biomass": "B at Bmsy or above",
    "Blim": "B above Blim",
}

_TRUTH_WORDS = {
    "r_factor": "r is {:g} times the fitted",
    "K_factor": "K is {:g} times the fitted",
    "q_creep": "every q grows by a further {:.1%} a year",
    "index_power": "the indices follow biomass to the power {:g}",
    "unreported_catch": "a further {:.0%} of the quota is caught and not recorded",
    "process_sd": "process error has an sd of {:g}",
}

RISK = "below Blim in the worst year"


def procedure_name(trial: Trial, one: ProcedureSummary) -> str:
    """The same in every sentence, table and figure."""
    number = [each.name for each in trial.setting.loop.procedures].index(one.procedure.name) + 1
    tuning = ", not tuned" if one.multiplier is None else f", tuned x{one.multiplier:g}"
    return f"MP{number}: {one.procedure.name}{tuning if trial.aim else ''}"


def is_acceptable(trial: Trial, one: ProcedureSummary) -> bool:
    return one.statistics[RISK].mean <= trial.setting.loop.acceptable_risk


def risk_sentences(trial: Trial) -> Iterator[str]:
    """Which procedures meet the stated risk."""
    loop, blim = trial.setting.loop, trial.setting.projections.reference_points["Blim"].words
    risk, safe = loop.acceptable_risk, [one for one in trial.as_fitted if is_acceptable(trial, one)]
    unsafe = {one.procedure.name for one in trial.summaries if not is_acceptable(trial, one)}

    def listed(some: list[ProcedureSummary]) -> str:
        names = "; ".join(procedure_name(trial, one) for one in some) or "no procedure"
        return "every procedure" if len(some) == len(loop.procedures) > 1 else names

    yield f"The risk that is accepted is a chance of {forms.chance(risk)} in any year of biomass below Blim ({blim})."
    yield f"With the stock as fitted, that is met by {listed(safe)}."
    if len(loop.truths) > 1 and safe:
        yield f"Under every truth, it is met by {listed([one for one in safe if one.procedure.name not in unsafe])}."
    error = math.sqrt(risk * (1 - risk) / loop.replicates)
    yield f"With {loop.replicates:,} replicates, a risk near that limit is good to about {200 * error:.1f} points."


def loop_opening(trial: Trial) -> str:
    years, loop = trial.setting.managed_years, trial.setting.loop
    count = f"{len(loop.procedures)} procedures were" if len(loop.procedures) > 1 else "One procedure was"
    return (
        f"{count} tested in a closed loop from {years[0]} to {years[-1]}, on {loop.replicates:,} simulated replicates."
    )


def tuning_sentences(trial: Trial) -> Iterator[str]:
    if not (aim := trial.aim):
        return
    when = f"in {aim.year}" if aim.year else "over all the years"
    yield f"The aim is a chance of at least {100 * aim.probability:g}% of {_AIMS[aim.condition]} {when}, as fitted."
    for one in trial.as_fitted:
        if one.multiplier is None:
            yield f"{procedure_name(trial, one)}: not even a multiplier of 0 meets it, so it is shown as written."
        else:
            most = " That is the largest that is tried." * (one.multiplier == MOST_STEPS / STEPS_IN_ONE)
            yield f"{procedure_name(trial, one)}: a multiplier of {one.multiplier:g} gives {one.chance:.1%}.{most}"


def knowledge_words(one: Procedure) -> str:
    data = f"data up to {one.lag + 1} year{'s' * bool(one.lag)} before the quota's"
    fallback = f"If that fails, it sets {one.fallback:g} times the last quota."
    if one.sees is ObservationModel.BIOMASS:
        log_sd, bias, rho = one.error
        error = f"with an error of log-sd {log_sd:g} and autocorrelation {rho:g}" if log_sd else "with no error"
        return (
            f"More than a real manager: the true biomass{f' times {bias:g}' * (bias != 1)}, {error}, and the "
            "replicate's own Bmsy and Fmsy, as fitted."
        )
    if one.sees is ObservationModel.REFIT:
        model = "the mode of the run's " + (
            "state-space model, by Laplace's approximation"
            if one.process_error
            else "model with no process or catch error"
        )
        return f"Only the catches and indices: {data}. Its stock and reference points are {model}. {fallback}"
    return (
        "Nothing of the stock."
        if one.sees is ObservationModel.NOTHING
        else f"Only the catches and indices: {data}. {fallback}"
    )


def action_words(one: Procedure) -> str:
    if one.sees is not ObservationModel.INDEX:
        return policy_words(one.policy)
    trend = f"the last quota, times the mean of {' and '.join(one.series)} over {one.window} years over the mean before"
    times = f", times {one.policy.value:g}" * (one.policy.value != 1)
    return ("the user's own function" if one.function else trend) + times + limit_words(one.policy.limits)


def truth_words(truth: OperatingModel) -> str:
    changed = (
        (words, getattr(truth, key))
        for key, words in _TRUTH_WORDS.items()
        if getattr(truth, key) != getattr(OperatingModel, key)
    )
    return "; ".join(words.format(value) for words, value in changed) or "as in the posterior"


def loop_assumptions(run: Run, trial: Trial) -> Iterator[str]:
    model, loop = run.assessment, trial.setting.loop
    yield "All that follows is simulated. Each replicate's true stock is one draw from this run's posterior."
    yield "The truth is a production model too, so this screens rules. It does not replace age-structured trials."
    if loop.series:
        errors = f", with an autocorrelation of {loop.index_rho:g}" * bool(loop.index_rho)
        yield f"These series go on every year, with each draw's own q and error{errors}: {', '.join(loop.series)}."
    sd = loop.implementation_log_sd
    yield f"The catch is the quota{f', with an error of log-sd {sd:g}' * bool(sd)}, or as much as the stock can give."
    if lead := lead_words(run.projections, model.years.stop, run.units):
        yield f"The procedures start after {', '.join(lead)}."
    yield f"{points_sentence(run.projections)} Biomass is at the {model.status_timing} of each year."
