"""Every sampler takes a parameter that may be negative. cat0 stands in for one, as if fish had been put back."""

import math
from dataclasses import replace

import made_up
import naive
import numpy as np
import pytest
from support import SEED, Z

from bsp_cli.annual.mode import find_mode
from bsp_cli.inference.coordinates import Unbounded
from bsp_cli.model.parameters import DEFAULTS, Parameter
from bsp_cli.model.priors import Family, Prior
from bsp_cli.model.random import distinct_seeds
from bsp_cli.model.settings import Importance, Sampling
from bsp_cli.posterior.fit import fit
from bsp_cli.posterior.sampling import SamplerOptions, Seeds

NORMAL = Prior(Family.NORMAL, (-20, 40))
BOUNDS = [(-math.inf, math.inf), (-60, math.inf), (-math.inf, -5), (-90, 30)]


@pytest.fixture(autouse=True)
def signed_cat0(monkeypatch):
    monkeypatch.setitem(DEFAULTS, "cat0", Parameter("cat0", lower=-math.inf))


def model_with(lower, upper):
    model = made_up.with_only(made_up.assessment(cat0=True))
    others = (parameter for parameter in model.parameters if parameter.name != "cat0")
    return replace(model, parameters=(*others, Parameter("cat0", None, NORMAL, lower, upper)))


def slow_objective(model):
    (cat0,) = model.estimated
    values = np.linspace(max(cat0.lower, -260), min(cat0.upper, 220), 801)
    return values, np.array([naive.objective(model, made_up.named(model, [value])) for value in values])


@pytest.mark.parametrize("bounds", BOUNDS)
def test_the_jacobian_is_the_slope_and_points_come_back(bounds):
    coordinates = Unbounded([Parameter("cat0", None, NORMAL, *bounds)])
    values = np.array([[-59.0, -30.0, -5.5]])
    points = coordinates.from_values(values)
    back, log_jacobian = coordinates.values_and_log_jacobian(points)
    slopes = (coordinates.to_values(points + 1e-6) - coordinates.to_values(points - 1e-6))[0] / 2e-6
    np.testing.assert_allclose(back, values, rtol=1e-9)
    np.testing.assert_allclose(np.exp(log_jacobian), slopes, rtol=1e-5)


@pytest.mark.parametrize("bounds", BOUNDS)
def test_the_mode(bounds):
    values, objectives = slow_objective(model := model_with(*bounds))
    assert find_mode(model).optima[0].free[0] == pytest.approx(values[objectives.argmin()], abs=values[1] - values[0])


@pytest.mark.parametrize("bounds", [BOUNDS[0], BOUNDS[-1]])
@pytest.mark.parametrize(("importance", "chains"), [*((one, None) for one in Importance), (Importance.ADAPTIVE, 4)])
def test_the_posterior_mean(bounds, importance, chains):
    values, objectives = slow_objective(model := model_with(*bounds))
    density = np.exp(objectives.min() - objectives)
    exact = np.trapezoid(values * density) / np.trapezoid(density)
    found = fit(model, Seeds.of(distinct_seeds(SEED, 0, 10**5)), Sampling(importance), SamplerOptions(chains=chains))
    cat0 = found.summary.marginals["cat0"]
    assert found.verdict.converged and exact < 0 and abs(cat0.mean - exact) < Z * cat0.error
