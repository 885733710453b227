"""What makes an assessment nonsense, whoever made it. A reader gets there first, since it can name the line."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from bsp_cli.model.parameters import DEFAULTS, Parameter, is_catch, kind_and_series
from bsp_cli.model.presets import PRESETS
from bsp_cli.model.priors import Prior
from bsp_cli.model.status_priors import Ratio, StatusPrior

if TYPE_CHECKING:
    from bsp_cli.model.assessment import Assessment
    from bsp_cli.model.index import Index

_LARGEST_CATCH_LOG_SD = 2.0


def _of_catches(model: Assessment) -> Iterator[str]:
    if model.years.step != 1 or not 0 < len(model.catches) <= len(model.years):
        yield f"catch: {len(model.catches)} values do not fit {len(model.years)} years. Give one a year, with no gap."
    if not all(0 <= catch < math.inf for catch in model.catches):
        yield "catch: each must be a number, zero or more."


def _of_index(model: Assessment, index: Index) -> Iterator[str]:
    place, weighting = f"series {index.name}", model.full_weighting
    if not 0 < len(index.years) == len(index.values) == len(index.cvs):
        yield f"{place}: give it at least one year, and a value and a CV (or NaN) for each."
    if list(index.years) != sorted(set(index.years)) or index.years_outside(model.fitted_years):
        yield f"{place}: its years must rise, and lie within the model's."
    if not all(0 <= share <= 1 for share in index.shares):
        yield f"{place}: each time within a year must be a share from 0 to 1."
    if not all(0 < value < math.inf for value in index.values):
        yield f"{place}: each value must be a number above zero."
    if weighting.uses_cv and not all(map(weighting.allows_cv, index.cvs)):
        yield f'{place}: variance = "{weighting.name}" needs a CV above zero for each value.'


def signed_problem(parameter: Parameter, widest: Parameter) -> str | None:
    within = widest.lower <= parameter.lower and parameter.upper <= widest.upper
    if within if parameter.prior else widest.lower < (parameter.value or 0) < widest.upper:
        return None
    return f"it must be above {widest.lower:g}" + (f" and below {widest.upper:g}." if widest.upper < math.inf else ".")


def parameter_mistakes(parameter: Parameter) -> Iterator[str]:
    name, value = parameter.name, parameter.value
    if not parameter.prior and (value is None or not math.isfinite(value)):
        yield f"{name}: give it a value or a prior."
    elif parameter.prior and not parameter.lower < parameter.upper:
        yield f"{name}: its minimum, {parameter.lower:g}, is not below its maximum, {parameter.upper:g}."
    elif (widest := DEFAULTS[kind_and_series(name)[0]]).may_be_negative:
        if problem := signed_problem(parameter, widest):
            yield f"{name}: {problem}"
        elif parameter.prior and parameter.may_be_negative and not parameter.unit < math.inf:
            yield f"{name}: a flat prior that reaches below zero needs both a minimum and a maximum."
    elif parameter.may_be_negative if parameter.prior else value is not None and value < 0:
        yield f"{name}: it cannot be negative."
    elif not parameter.prior and value == 0 and not is_catch(name):
        yield f"{name}: it cannot be fixed at zero."


def joint_prior_problem(parameters: Sequence[Parameter]) -> str | None:
    if [p.prior for p in parameters if p.name in ("r", "n")] != [Prior(), Prior()]:
        return "this needs a curve with a shape, and uniform priors on r and n for their bounds."
    return None


def status_prior_problem(prior: StatusPrior, years: range, known_catches: Mapping[int, float]) -> str | None:
    is_rate = prior.ratio is Ratio.OVER_FMSY
    if prior.year not in years and (is_rate or not years.start <= prior.year + prior.timing.share <= years.stop):
        return f"{prior.year} is outside the run. Write a year from {years[0]} to {years[-1]}."
    if is_rate and known_catches.get(prior.year) == 0:
        return f"nothing was caught in {prior.year}, so its F is zero. Choose another year."
    if not (0 < prior.median < math.inf and 0 < prior.log_sd < math.inf):
        return "its median and its spread must be above zero."
    return None


def setting_problems(settings: Mapping[str, Any], years: range, recorded: range) -> Iterator[tuple[str, str]]:
    """Each with its key under [model]. `settings` are by the assessment's fields."""
    first, steps, bounds = settings["process_error_from"], settings["catch_log_sd"], settings["soft_bounds"]
    if first and first not in years:
        yield "process_error_from", f"{first} is outside the run. Write a year from {years[0]} to {years[-1]}."
    if settings["early_process_sd"] and not first:
        yield "early_process_sd", "this is for the years before process_error_from. Add that, or remove this."
    if not settings["early_process_sd"] and any(year < first for year, _ in settings["extra_process_sds"]):
        yield "extra_process_sd", f"there is no process error before {first}. Remove those years."
    if isinstance(steps, tuple) and not (steps and steps[0][0] <= recorded[0] and steps[-1][0] <= recorded[-1]):
        example = f"{{ {recorded[0]} = 0.3, {recorded[len(recorded) // 2]} = 0.1 }}"
        fix = f"Start in {recorded[0]} (with 0 for no error) and end by {recorded[-1]}, as in {example}."
        yield "catch_log_sd", f"each value holds from its year until the next one's. {fix}"
    sds = [sd for _, sd in steps] if isinstance(steps, tuple) else [steps]
    if not all(0 <= sd <= _LARGEST_CATCH_LOG_SD for sd in sds):
        yield "catch_log_sd", f"it is the sd of a log, from 0 to {_LARGEST_CATCH_LOG_SD:g}. For about 10%, write 0.1."
    if settings["under_reported"] and not any(sds):
        yield "catch_error", "this would have no effect. Add catch_log_sd, for the size of the error."
    if not 0 <= settings["reduced_below"] < 1:
        yield "reduced_production_below", "it is a share of K, below 1. Write 0.2 for 20%."
    if settings["prevent_overshoot"] and settings["continuous"]:
        yield "prevent_overshoot", "no stock overshoots K in continuous time. Remove it."
    if 0 < settings["student_df"] < 1:
        yield "student_df", "too few. Write 1 or more, such as 4."
    if bounds and not (len(bounds) == 2 and 0 <= bounds[0] < min(bounds[1], 1)):
        yield "soft_biomass_bounds", "write two shares of K, the lower first and below 1, such as [0.02, 1.3]."
    for key in ("student_df", "fixed_observation_sd"):
        if settings[key] and settings["weighting"].scaled_by == "residuals":
            yield key, 'this needs a variance with a prior or a fixed value, such as variance = "per-series".'


def _of_form(model: Assessment) -> Iterator[str]:
    if model.joint_prior and (problem := joint_prior_problem(model.parameters)):
        yield f"r_and_n: {problem}"
    if model.has_process_error and model.continuous:
        yield "time: process error needs discrete time."
    if model.has_process_error and model.weighting.scaled_by == "residuals":
        yield "variance: with process error, the variance needs a prior or a fixed value."
    of_process = {"extra_process_sd": model.extra_process_sds, "process_error_from": model.process_error_from}
    for key, given in (of_process | {"rho": "rho" in model.names}).items():
        if given and not model.has_process_error:
            yield f"{key}: this needs process error."
    if any(index.sigma_group for index in model.indices) and model.weighting.scaled_by != "sigma of series":
        yield "sigma_group: this needs a variance with a sigma for each series."
    if not all(year >= model.years.start and 0 <= sd < math.inf for year, sd in model.extra_process_sds):
        yield "extra_process_sd: each must be zero or more, in a year from the model's first on."


def mistakes_in(model: Assessment, allowed: Collection[str]) -> Iterator[str]:
    """`allowed` are the names of the parameters that it may have."""
    if wrong := list(_of_catches(model)):
        yield from wrong
        return
    yield from (
        f"{key}: {problem}" for key, problem in setting_problems(vars(model), model.years, model.recorded_years)
    )
    for prior in model.status_priors:
        if problem := status_prior_problem(prior, model.years, model.known_catches):
            yield f"status: {problem}"
    for index in model.indices:
        yield from _of_index(model, index)
    for names in (model.names, [index.name for index in model.indices]):
        yield from (f"{name}: this name is given twice." for name, count in Counter(names).items() if count > 1)
    usual = [name for name in allowed if not name.startswith("catch_")]
    for parameter in model.parameters:
        if parameter.name in allowed:
            yield from parameter_mistakes(parameter)
        else:
            yield f"{parameter.name}: this model has no such parameter. It may have {', '.join(usual)}."
    if model.msy_prior and not (model.msy_prior.prior and 0 <= model.msy_prior.lower < model.msy_prior.upper):
        yield "MSY: give it a prior, with a minimum below its maximum."
    if model.preset not in ("", *PRESETS):
        yield f"preset: there is none of that name. Choose from {', '.join(PRESETS)}."
    yield from _of_form(model)
