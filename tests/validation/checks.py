"""How often each check fails a true model, and finds the fault that it is for. All stocks are simulated."""

import math
from dataclasses import replace

import numpy as np
from scipy import stats
from support import SEED

from bsp_cli.diagnostics import diagnosis
from bsp_cli.diagnostics.spict import diagnosis as spict
from bsp_cli.inference.progress import Watcher
from bsp_cli.model.assessment import Assessment
from bsp_cli.model.index import Index, Timing
from bsp_cli.model.parameters import Parameter
from bsp_cli.model.priors import lognormal_by_median
from bsp_cli.model.settings import DiagnosticPart, DiagnosticPlan, ProjectionSettings
from bsp_cli.model.spict.assessment import SpictAssessment
from bsp_cli.model.spict.parameters import SpictPrior
from bsp_cli.model.spict.series import Series
from bsp_cli.posterior.fit import refit
from bsp_cli.spict.laplace_fit import LaplaceFit
from bsp_cli.spict.simulation import simulated
from validation.case import Case, Figure
from validation.hard_stocks import on_every_core

YEARS = range(1970, 2010)
PRIORS = {"K": (1000, 0.3), "r": (0.4, 0.2), "alpha": (0.9, 0.1), "sigma_process": (0.1, 0.5)}
PRIORS |= {"sigma_1": (0.12, 0.4), "sigma_2": (0.12, 0.4)}
RESIDUALS, DEVIATIONS, LIMITS, FORECAST = (
    "esiduals, series a",
    "Process deviations",
    "Limits of F/Fmsy",
    "Forecast bias",
)
CHECKS = {
    RESIDUALS: "one-step residuals",
    DEVIATIONS: "process deviations",
    LIMITS: "limits",
    FORECAST: "forecast bias",
}
FAULTS = {
    "an index whose errors have a correlation of 0.9": RESIDUALS,
    "an index with three gross errors": RESIDUALS,
    "productivity that falls steadily": DEVIATIONS,
    "deviations with a correlation of 0.8": DEVIATIONS,
    "a stock that is hardly fished, with a vague prior on K": LIMITS,
    "a loss of 25% in each of the last six years": FORECAST,
}
MEMORY, OUTLIERS, TREND, SPELLS, UNFISHED, LOSSES = FAULTS


def _correlated(rng, rho):
    values = rng.normal(size=len(YEARS) + 1)
    for place in range(1, len(values)):
        values[place] = rho * values[place - 1] + math.sqrt(1 - rho**2) * values[place]
    return values


def stock_with(fault, rng):
    """A Schaefer stock, fished up and then less. With no fault, its parameters are drawn from the model's priors."""
    true = {name: median * math.exp(sd * rng.normal() * (not fault)) for name, (median, sd) in PRIORS.items()}
    deviations = true["sigma_process"] * (1.5 * _correlated(rng, 0.8) if fault == SPELLS else _correlated(rng, 0))
    deviations += np.linspace(0.15, -0.15, len(deviations)) * (fault == TREND)
    deviations[-7:] += math.log(0.75) * (fault == LOSSES)
    biomass, catches = [true["alpha"] * true["K"] * math.exp(deviations[0])], []
    rates = np.interp(YEARS, (1970, 1990, 2009), (0.03, 0.3, 0.12)) * (0.01 if fault == UNFISHED else 1)
    for rate, deviation in zip(rates, deviations[1:], strict=True):
        now = biomass[-1]
        catches.append(rate * now)
        biomass.append((now + true["r"] * now * (1 - now / true["K"]) - catches[-1]) * math.exp(deviation))
    errors = [true["sigma_1"] * (2 * _correlated(rng, 0.9) if fault == MEMORY else _correlated(rng, 0))]
    errors.append(true["sigma_2"] * _correlated(rng, 0))
    errors[0][rng.choice(len(YEARS), 3, replace=False)] -= 1.0 * (fault == OUTLIERS)
    values = (tuple((biomass * np.exp(own))[:-1].tolist()) for own in errors)
    indices = (Index(n, tuple(YEARS), v, (1.0,) * len(v), Timing.START) for n, v in zip("ab", values, strict=True))
    priors = PRIORS | ({"K": (1000, 2.0)} if fault == UNFISHED else {})
    parameters = (Parameter(name, None, lognormal_by_median(*own), 1e-6, 1e7) for name, own in priors.items())
    return Assessment(YEARS, tuple(catches), tuple(indices), tuple(parameters)), priors


def _as_spict(stock, priors, fault, number):
    """The same data, or with no fault, its own in their pattern."""
    times, ones = tuple(map(float, YEARS)), (1.0,) * len(YEARS)
    surveys = tuple(Series(one.name, times, one.values, ones) for one in stock.indices)
    every = priors | {"sigma_F": (0.15, 0.3), "sigma_catch": (0.05, 0.3)}
    stated = tuple(SpictPrior(name, math.log(median), sd) for name, (median, sd) in every.items())
    keys = {"catch": Series("catch", times, stock.catches, ones, ones), "surveys": surveys, "priors": stated}
    model = SpictAssessment(range(0), (), (), (Parameter("n", 2.0),), steps_per_year=4, **keys)
    truth = {name: median for name, (median, _) in every.items()} | {
        "m": 100,
        "n": 2,
        "q_1": 1,
        "q_2": 1,
        "first_F": 0.1,
    }
    return model if fault else replace(simulated(model, truth, {}, 1000 * SEED + number).model, priors=stated)


def results_of(family, fault, number):
    """By the keys of CHECKS. Only the forecast's check needs the peels."""
    stock, priors = stock_with(fault, np.random.default_rng([SEED, number, [*FAULTS, ""].index(fault)]))
    plan = DiagnosticPlan((DiagnosticPart.RETROSPECTIVE if fault in ("", LOSSES) else DiagnosticPart.RESIDUALS,))
    if family == "annual":
        fit = refit(stock, number + 1, brief=True)
        found = diagnosis.diagnosis_of(fit, ProjectionSettings((), (5,), YEARS[0]), 1, Watcher(), plan)
    else:
        found = spict.diagnosis_of(LaplaceFit(_as_spict(stock, priors, fault, number)), 1, Watcher(), plan)
    return {key: one.result for one in found.checklist for key in CHECKS if one.name.endswith(key)}


def rates(_):
    """A rate of false alarms is missed if it is clearly above its level, and one of detection if under a half."""
    for family in ("annual", "SPiCT"):
        true = on_every_core(results_of, [(family, "", number) for number in range(60)])
        for key, name in CHECKS.items():
            level = 0.15 if (family, key) == ("SPiCT", RESIDUALS) else 0.05
            failed, warned = (np.mean([one.get(key) == result for one in true]) for result in ("fail", "warn"))
            yield Figure(f"{family}, true model: {name} fails", 0, failed, stats.binom.ppf(0.99, 60, level) / 60)
            yield Figure(f"{family}, true model: {name} warns", 0, warned, None)
        for fault, key in FAULTS.items():
            found = [one.get(key) for one in on_every_core(results_of, [(family, fault, k) for k in range(20)])]
            yield Figure(
                f"{family}, {fault}: {CHECKS[key]} fails or warns", 1, np.isin(found, ("fail", "warn")).mean(), 0.5
            )
            yield Figure(f"{family}, {fault}: {CHECKS[key]} fails", 1, np.isin(found, "fail").mean(), None)


STUDY = Case(
    "The checks on simulated stocks",
    "Stocks of 40 years with two indices and process error: 60 from the model itself, and 20 with each fault. Each "
    "figure is a share of them. A true model should fail a check at most one time in twenty, or 15% of the time for "
    "ICES's three tests of SPiCT's residuals. The tolerance adds the chance variation of 60 stocks. A fault should be "
    "found at least half the time.",
    rates,
)
