from dataclasses import replace

import made_up
import naive
import numpy as np
import pytest
from scipy import optimize
from support import RUN_20A

from bsp_cli.annual.hessian import curvature_at
from bsp_cli.annual.mode import find_mode

START = "data/swo/param20a_start.out"


def slow_objective(model, logs):
    return naive.objective(model, made_up.named(model, np.exp(logs)))


@pytest.mark.parametrize("method", range(1, 11))
def test_a_simplex_on_the_twin_cannot_better_the_mode(method):
    model = made_up.assessment("fletcher-schaefer" if method % 3 == 0 else "schaefer", method=method)
    best = find_mode(model).optima[0]
    assert best.objective == pytest.approx(slow_objective(model, np.log(best.free)), abs=1e-9)
    start = np.log([p.value for p in model.estimated])
    slow = optimize.minimize(lambda x: min(slow_objective(model, x), 1e9), start, method="Nelder-Mead")
    assert best.objective <= slow.fun + 1e-7


def test_hessian_matches_differences_of_the_twin():
    model = made_up.assessment(estimate_q=True)
    mode = find_mode(model).optima[0].free
    steps = 1e-4 * np.eye(len(mode))

    def bend(a, b):
        return sum(s * t * slow_objective(model, np.log(mode) + s * a + t * b) for s in (1, -1) for t in (1, -1)) / 4e-8

    slow = np.array([[bend(a, b) for a in steps] for b in steps])
    np.testing.assert_allclose(curvature_at(model, mode).hessian, -slow, rtol=1e-4, atol=1e-4)


@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_hessian_is_as_accurate_in_any_units(unit):
    def correlation_and_cvs(factor):
        model = made_up.assessment()
        k, *others = (replace(p, log_scale=False) for p in model.parameters)
        k = replace(k, value=None, lower=k.lower * factor, upper=k.upper * factor)
        model = replace(model, parameters=(k, *others), catches=tuple(c * factor for c in model.catches))
        mode = find_mode(model).optima[0].free
        found = curvature_at(model, mode)
        return np.vstack([found.correlation, found.sd / mode])

    np.testing.assert_allclose(correlation_and_cvs(unit), correlation_and_cvs(1), atol=1e-5)


def test_a_start_that_crashes_the_stock_is_recovered_from(bsp):
    bsp.write(START, "0\n1 4000\n2 0.1\n3 0.02\n4 0.3\n5 0.3\n")
    assert "too pessimistic" in bsp("mode", RUN_20A).stderr
    assert bsp.rows("output/param20a.out")[1][1] == pytest.approx(150797.7, rel=1e-4)


def test_bounds_that_always_crash_the_stock_are_refused(bsp):
    bsp.write(START, "0\n1 4000\n2 1\n3 0.02\n4 0.3\n5 0.3\n")
    assert "amaxk" in bsp("mode", bsp.set(amaxk=5000, amaxr=0.1, amaxab0=1.1), status=2).stderr


def test_the_log_flags_do_not_move_the_mode(bsp):
    bsp("mode", bsp.set(ltransk=0, ltransr=1, ltransab0=0, ltransig=0))
    values = [row[1] for row in bsp.rows("output/param20a.out")[1:4]]
    assert values == pytest.approx([150797.7, 0.941685, 0.422968], rel=1e-4)


def test_a_mode_at_a_bound_is_reported_and_the_priors_can_still_be_sampled(bsp):
    bsp.replace(START, "200000", "120000")
    result = bsp("run", bsp.set(amaxk=130000, aminK=60000, impfunc=1))
    assert "K is at its upper bound, 130000 (amaxk)" in result.stderr
    assert bsp.summary()["posterior"]["K"]["q97.5"] <= 130000


def test_distinct_optima_are_reported(bsp):
    result = bsp("mode", "data/bft/input_simulated_bluefin2.txt")
    assert "distinct optima" in result.stderr
    assert "optimum 2" in result.stdout


def test_a_high_correlation_is_warned_of(bsp):
    inputs = "data/bft/input_simulated_bluefin8.txt"
    bsp("mode", inputs)
    assert "The correlation of K and r is -0.99" in bsp("hessian", inputs).stderr
