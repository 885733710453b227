"""Made-up data from known parameters, at the times of a real assessment."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bsp_cli.errors import InputError
from bsp_cli.kernels.spict.cost import prediction
from bsp_cli.kernels.spict.layout import BIOMASS, FISHING, LATENT, STATE, Draws
from bsp_cli.kernels.spict.states import growth_of, is_new, law_of, set_expected, set_stock
from bsp_cli.model.random import Purpose, Stream
from bsp_cli.model.sample import Array
from bsp_cli.model.spict.assessment import SpictAssessment
from bsp_cli.model.spict.parameters import DATED, Origin, Scale, scale_of
from bsp_cli.spict.laplace_fit import laplace_fit
from bsp_cli.spict.likelihood import TRACE, Likelihood
from bsp_cli.spict.parameters import Parameters

FIRST = ("alpha", "first_F")  # What a simulation needs beyond the parameters.


class Simulated(NamedTuple):
    """`biomass` is the truth at each step of the model's grid."""

    model: SpictAssessment
    biomass: Array


def true_values(model: SpictAssessment, given: Mapping[str, float]) -> dict[str, float]:
    """`given` and fixed values, and the rest at their estimates, since the priors may be improper."""
    for name, value in given.items():
        low, high = {Scale.PLAIN: (-math.inf, math.inf), Scale.LOGIT: (0, 1)}.get(
            Scale.LOG if name in FIRST else scale_of(name), (0, math.inf)
        )
        if not low < value < high or (name == "n" and value == 1):
            raise InputError(f"--set {name}: {value:g} is not a value that it can take. Write another.")
    estimate = laplace_fit(model).estimate
    parameters, (biomass, rate) = Parameters(model, estimate.point[:, None]), estimate.path[0, [BIOMASS, FISHING]]
    found = {name: float(parameters[name][0]) for name in model.names}
    return found | {"alpha": math.exp(biomass) / found["K"], "first_F": math.exp(rate)} | dict(given)


def _states(likelihood: Likelihood, draws: Draws, first: Array, log_rates: Array | None, random: Stream) -> Array:
    """By the kernel's own dynamics. F walks at random, unless its `log_rates` are given."""
    model, plans, (draw,) = (one.view(np.recarray) for one in (*likelihood.design[:2], draws.records))
    states, noise = np.zeros(len(plans), STATE).view(np.recarray), random.normal(len(plans), LATENT)
    states.value[0, [BIOMASS, FISHING]] = first
    for step, now in enumerate(states):
        set_expected(model[0], plans[step], draw, states, step)
        for latent in range(LATENT):
            variance = law_of(model[0], draw, latent, step)[0] if is_new(model[0], latent, step) else 0.0
            now.value[latent] = (
                now.expected[latent] + math.sqrt(variance if variance < math.inf else 0) * noise[step, latent]
            )
        if log_rates is not None:
            now.value[FISHING] = log_rates[step]
        set_stock(now, draw, growth_of(draw.n, 1.0), draws.log_m[0, step], draws.season[0, step])
    return states


def simulated(model: SpictAssessment, truth: Mapping[str, float], rates: Mapping[int, float], seed: int) -> Simulated:
    """Any `rates` run in straight lines between their years. A prior on the status is drawn as an observation is."""
    true = replace(model, parameters=tuple(replace(one, value=truth[one.name], prior=None) for one in model.parameters))
    likelihood, random, years = Likelihood(true), Stream(seed, Purpose.SIMULATION), sorted(rates)
    draws = likelihood.draws(Parameters(true, np.empty((0, 1))), likelihood.logs[:, None])
    log_rates = np.log(np.interp(likelihood.times, years, [rates[y] for y in years]) + TRACE) if rates else None
    try:
        with np.errstate(all="raise", under="ignore"):
            states = _states(
                likelihood, draws, np.log([truth["alpha"] * truth["K"], truth["first_F"]]), log_rates, random
            )
            terms = likelihood.design.terms.view(np.recarray)
            expected = np.array([prediction(term, states, 1 / model.steps_per_year) for term in terms])
    except (ArithmeticError, ValueError):
        raise InputError("With these values the stock crashes. Try another --seed, or set F by --fishing.") from None
    is_wide = terms.robust * (random.uniform(len(terms)) > truth.get("robust_share", 1.0))
    errors = draws.sds[0] * (1 + is_wide * truth.get("robust_excess", 0.0)) * random.normal(len(terms))
    changes = expected + errors - draws.centres[0]
    values = np.exp(likelihood.logs + changes[: len(likelihood.logs)])
    catch, *others = (
        replace(one.series, values=tuple(float(f"{value:.6g}") for value in values[one.rows]))
        for one in likelihood.observed
    )
    moved = dict(zip(likelihood.on_path, changes[len(values) :].tolist(), strict=True))
    priors = tuple(
        one._replace(mean=one.mean + moved[one]) if one.quantity in DATED and one.origin is Origin.STATED else one
        for one in model.priors
    )
    parameters = tuple(replace(one, value=None) if one.prior else one for one in model.parameters)
    surveys, effort = tuple(others[: len(model.surveys)]), others[-1] if model.effort else None
    made = replace(model, catch=catch, surveys=surveys, effort=effort, priors=priors, parameters=parameters)
    return Simulated(made, np.asarray(states["biomass"]))
