"""What makes an assessment nonsense, whoever made it. A reader gets there first, since it can name the line."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from typing import TYPE_CHECKING

from bsp_cli.model.parameters import DEFAULTS, Parameter, kind_and_series
from bsp_cli.model.priors import Prior

if TYPE_CHECKING:
    from bsp_cli.model.assessment import Assessment, Index


def _of_catches(model: Assessment) -> Iterator[str]:
    if model.years.step != 1 or not 0 < len(model.catches) <= len(model.years):
        yield f"catch: {len(model.catches)} values do not fit {len(model.years)} years. Give one a year, with no gap."
    if not all(0 <= catch < math.inf for catch in model.catches):
        yield "catch: each must be a number, zero or more."


def _of_index(model: Assessment, index: Index) -> Iterator[str]:
    place, weighting = f"series {index.name}", model.weighting
    if not 0 < len(index.years) == len(index.values) == len(index.cvs):
        yield f"{place}: give it at least one year, and a value and a CV (or NaN) for each."
    if list(index.years) != sorted(set(index.years)) or index.years_outside(model.years):
        yield f"{place}: its years must rise, and lie within the model's."
    if not all(0 <= share <= 1 for share in index.shares):
        yield f"{place}: each time within a year must be a share from 0 to 1."
    if not all(0 < value < math.inf for value in index.values):
        yield f"{place}: each value must be a number above zero."
    if weighting.uses_cv and not all(map(weighting.allows_cv, index.cvs)):
        yield f'{place}: variance = "{weighting.name}" needs a CV above zero for each value.'


def _of_parameter(parameter: Parameter) -> Iterator[str]:
    name, value = parameter.name, parameter.value
    if not parameter.prior and (value is None or not math.isfinite(value)):
        yield f"{name}: give it a value or a prior."
    elif parameter.prior and not parameter.lower < parameter.upper:
        yield f"{name}: its minimum, {parameter.lower:g}, is not below its maximum, {parameter.upper:g}."
    elif DEFAULTS[kind_and_series(name)[0]].may_be_negative:
        if parameter.prior and parameter.may_be_negative and not parameter.unit < math.inf:
            yield f"{name}: a flat prior that reaches below zero needs both a minimum and a maximum."
    elif parameter.may_be_negative if parameter.prior else value is not None and value < 0:
        yield f"{name}: it cannot be negative."
    elif not parameter.prior and value == 0 and name != "cat0":
        yield f"{name}: it cannot be fixed at zero."


def joint_prior_problem(parameters: Sequence[Parameter]) -> str | None:
    if [p.prior for p in parameters if p.name in ("r", "n")] != [Prior(), Prior()]:
        return "this needs a curve with a shape, and uniform priors on r and n for their bounds."
    return None


def _of_form(model: Assessment) -> Iterator[str]:
    if model.joint_prior and (problem := joint_prior_problem(model.parameters)):
        yield f"r_and_n: {problem}"
    if model.has_process_error and model.continuous:
        yield "time: process error needs discrete time."
    if model.has_process_error and model.weighting.scaled_by == "residuals":
        yield "variance: with process error, the variance needs a prior or a fixed value."
    if model.extra_process_sds and not model.has_process_error:
        yield "extra_process_sd: this needs process error."
    if not all(year >= model.years.start and 0 <= sd < math.inf for year, sd in model.extra_process_sds):
        yield "extra_process_sd: each must be zero or more, in a year from the model's first on."


def mistakes_in(model: Assessment, allowed: Collection[str]) -> Iterator[str]:
    """`allowed` are the names of the parameters that it may have."""
    yield from _of_catches(model)
    for index in model.indices:
        yield from _of_index(model, index)
    for names in (model.names, [index.name for index in model.indices]):
        yield from (f"{name}: this name is given twice." for name, count in Counter(names).items() if count > 1)
    for parameter in model.parameters:
        if parameter.name in allowed:
            yield from _of_parameter(parameter)
        else:
            yield f"{parameter.name}: this model has no such parameter. It may have {', '.join(allowed)}."
    yield from _of_form(model)
