import itertools
from dataclasses import replace

import made_up
import naive
import numpy as np
import pytest
from scipy import integrate, optimize
from support import SEED

from bsp_cli.annual.objective import Posterior
from bsp_cli.annual.stocks import AnnualStocks
from bsp_cli.model.assessment import Curve
from bsp_cli.model.parameters import Parameter
from bsp_cli.model.priors import JointPrior, Prior

FORMS = list(itertools.product(Curve, (False, True)))


def assert_matches_twin(model, free):
    ours = Posterior(model).objective(free)
    twin = np.array([naive.objective(model, made_up.named(model, column)) for column in free.T])
    assert np.isfinite(twin).any()
    np.testing.assert_allclose(ours, twin, rtol=1e-9, atol=1e-9)
    return twin


@pytest.mark.parametrize("estimate_q", [False, True])
@pytest.mark.parametrize("method", range(1, 11))
@pytest.mark.parametrize(("curve", "continuous"), FORMS)
def test_every_weighting_and_form(curve, continuous, method, estimate_q):
    model = made_up.assessment(curve, continuous, method, estimate_q, cat0=method % 2)
    start = np.array([[p.value] for p in model.estimated])
    assert_matches_twin(model, np.hstack([start, made_up.spread_draws(model, 3, SEED + method)]))


@pytest.mark.parametrize(("curve", "continuous"), FORMS)
def test_crashes_are_discarded_across_blocks(curve, continuous):
    model = made_up.assessment(curve, continuous, cat0=True)
    twin = assert_matches_twin(model, made_up.spread_draws(model, 140, SEED))
    assert np.isinf(twin).sum() > 10


@pytest.mark.parametrize("timings", [("start", "end"), ("end", "mid"), ([0.1, 0.75, 0.0, 0.4, 0.9, 1.0], [0.8])])
@pytest.mark.parametrize("continuous", [False, True])
def test_timing_of_an_index(timings, continuous):
    model = made_up.assessment(continuous=continuous, timings=timings)
    assert_matches_twin(model, made_up.spread_draws(model, 20, SEED))


@pytest.mark.parametrize(
    "fixed", [c for k in (1, 2, 3, 4) for c in itertools.combinations(("K", "alpha", "r", "n"), k)]
)
def test_fixed_parameters_have_no_prior(fixed):
    model = made_up.assessment("fletcher-schaefer")
    model = replace(model, parameters=tuple(replace(p, prior=None) if p.name in fixed else p for p in model.parameters))
    assert_matches_twin(model, made_up.spread_draws(model, 20, SEED))


def test_joint_prior_on_r_and_n():
    model = made_up.assessment("fletcher-schaefer")
    flat = tuple(replace(p, prior=Prior()) if p.name in ("r", "n") else p for p in model.parameters)
    model = replace(model, parameters=flat, joint_prior=JointPrior(0.405, 1.39, 0.0159, 0.1111, -0.0366, 3.95))
    assert_matches_twin(model, made_up.spread_draws(model, 20, SEED))


def test_a_draw_out_of_bounds_is_discarded():
    model = made_up.assessment()
    for row, parameter in enumerate(model.estimated):
        free = np.repeat([[p.value] for p in model.estimated], 3, axis=1).astype(float)
        free[row, :2] = parameter.lower * 0.999, parameter.upper * 1.001
        assert np.isfinite(Posterior(model).objective(free)).tolist() == [False, False, True]


def test_a_draw_does_not_depend_on_its_neighbours():
    model = made_up.assessment("fletcher-schaefer", continuous=True)
    free, posterior = made_up.spread_draws(model, 300, SEED), Posterior(model)
    assert posterior.objective(free).tolist() == [posterior.objective(column[:, None])[0] for column in free.T]


@pytest.mark.parametrize("curve", ["fletcher-schaefer", "pella-tomlinson"])
@pytest.mark.parametrize("n", [1.0, 2.0])
def test_the_curve_passes_smoothly_through(curve, n):
    model = made_up.assessment(curve)
    free = np.repeat([[p.value] for p in model.estimated], 3, axis=1).astype(float)
    free[model.names.index("n")] = n - 1e-12, n, n + 1e-12
    twin = naive.objective(model, made_up.named(model, free[:, 1]))
    np.testing.assert_allclose(Posterior(model).objective(free), twin, rtol=1e-9)


@pytest.mark.parametrize("n", [0.4, 1.3, 2.0, 3.5])
@pytest.mark.parametrize("curve", Curve)
def test_msy_is_the_peak_of_production(curve, n):
    model = made_up.assessment(curve)
    p = made_up.named(model, [q.value for q in model.estimated]) | {"K": 3000.0, "n": n}
    sample = Posterior(model).sample(np.ones(1), np.array([[p[name]] for name in model.names]), np.zeros(1))
    peak = optimize.minimize_scalar(lambda b: -naive.production(curve, p, b), bounds=(1, 3000), method="bounded")
    assert sample.quantity("MSY")[0] == pytest.approx(-peak.fun, rel=1e-9)
    assert sample.quantity("Bmsy")[0] == pytest.approx(peak.x, rel=1e-6)


@pytest.mark.parametrize("rate", [0.0, 0.1, 0.3, 0.3 + 1e-9, 2.5])
def test_continuous_schaefer_solves_its_differential_equation(rate):
    def slopes(_, state):
        return [0.3 * state[0] * (1 - state[0] / 1000) - rate * state[0], state[0]]

    end, mean = integrate.solve_ivp(slopes, (0, 1), [700.0, 0.0], rtol=1e-12, atol=1e-12).y[:, -1]
    stocks = AnnualStocks(made_up.assessment(continuous=True), {"K": np.array([1000.0]), "r": np.array([0.3])})
    year = stocks.year(np.array([700.0]), rate, by_rate=True)
    np.testing.assert_allclose(np.ravel(year), [end, mean, rate, rate * mean], rtol=1e-9)


@pytest.mark.parametrize(("curve", "continuous"), FORMS)
def test_what_is_kept_of_a_draw(curve, continuous):
    model = made_up.assessment(curve, continuous, method=7)
    free = np.array([[p.value] for p in model.estimated], float)
    p, posterior = made_up.named(model, free[:, 0]), Posterior(model)
    starts, means, rates = naive.history(model, p)
    sample, fit = posterior.sample(np.ones(1), free, np.zeros(1)), posterior.history(free)
    kept = sample.matrix(["Binit", "Bcur", "Fcur", "replacement_yield"])[:, 0]
    np.testing.assert_allclose(kept, [starts[1], starts[-1], rates[-1], naive.production(curve, p, starts[-2])], 1e-9)
    errors, variances, q = zip(*naive.residuals(model, p, starts, means), strict=True)
    pairs = [(fit.biomass, starts), (fit.mean_biomass, means), (fit.rate, rates), (fit.q, q)]
    for ours, twin in [*pairs, (fit.residual, np.hstack(errors)), (fit.variance, np.hstack(variances))]:
        np.testing.assert_allclose(ours[:, 0], twin, rtol=1e-9, atol=1e-11)


def test_draws_above_the_largest_objective_are_discarded():
    model = replace(made_up.assessment(), largest_objective=30.0)
    free = made_up.spread_draws(model, 60, SEED)
    wanted = [k for k, column in enumerate(free.T) if naive.objective(model, made_up.named(model, column)) <= 30]
    assert 0 < len(wanted) < 60
    assert Posterior(model).sample(np.arange(60.0), free, np.zeros(60)).seeds.tolist() == wanted


def test_a_fixed_q_is_used_as_given():
    model = made_up.assessment()
    model = replace(model, parameters=(*model.parameters, Parameter("q_2", 0.45)))
    assert_matches_twin(model, made_up.spread_draws(model, 10, SEED))
