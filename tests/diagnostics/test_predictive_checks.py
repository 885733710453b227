"""One-step-ahead residuals, process deviations, usable limits and forecast bias."""

import math

import made_up
import naive
import numpy as np
import pytest
from scipy import stats
from support import SEED, Z
from validation import checks

from bsp_cli.diagnostics.deviations import deviation_tests
from bsp_cli.diagnostics.filtering import one_step_residuals
from bsp_cli.diagnostics.findings import ForecastBias
from bsp_cli.diagnostics.one_step import p_values_of
from bsp_cli.diagnostics.shared_checks import forecast_bias, forecast_checks, limits_checks
from bsp_cli.diagnostics.variants import Refitter
from bsp_cli.model.assessment import Assessment
from bsp_cli.model.index import Index, Timing
from bsp_cli.model.parameters import Parameter
from bsp_cli.model.priors import Prior
from bsp_cli.posterior.fit import refit
from bsp_cli.spict.uncertainty import Quantity


def test_one_step_residuals_are_the_kalman_filters():
    """With no catch and no growth, the log of the biomass is a random walk."""
    rng, years, process, error = np.random.default_rng(SEED), range(1990, 2010), 0.15, 0.2
    logs = np.cumsum(rng.normal(0, process, len(years))) + rng.normal(0, error, len(years))
    exact, mean, variance = [], 0.0, process**2
    for seen in logs:
        exact.append((seen - mean) / math.sqrt(variance + error**2))
        gain = variance / (variance + error**2)
        mean, variance = mean + gain * (seen - mean), (1 - gain) * variance + process**2
    fixed = {"K": 1000.0, "alpha": 1.0, "q_1": 0.001, "sigma_1": error, "sigma_process": process}
    parameters = (Parameter("r", 1.5e-6, Prior(), 1e-6, 2e-6), *(Parameter(*pair) for pair in fixed.items()))
    index = Index("a", tuple(years), tuple(np.exp(logs).tolist()), (1.0,) * len(years), Timing.START)
    model = Assessment(years, (0.0,) * len(years), (index,), parameters)
    found = np.array([one_step_residuals(refit(model, SEED + more, brief=True))[0].residual for more in range(6)])
    # A filter's bias is of the order of one over its particles, which is its variance times its draws.
    variances = found.var(axis=0, ddof=1).mean(), found.var(axis=0, ddof=1).max()
    assert found.mean(axis=0) == pytest.approx(exact, abs=Z * math.sqrt(variances[1] / 6) + 64 * variances[0])


def test_with_no_process_error_they_are_the_standardised_residuals():
    model = made_up.with_only(made_up.assessment(estimate_q=True, timings=("start", (0.2, 0.9))), "K")
    model = made_up.with_parameters(model, Parameter("K", 1200, Prior(), 1199.999, 1200.001))
    p = made_up.named(model, [1200])
    expected = [e / np.sqrt(v) for e, v, _ in naive.residuals(model, p, *naive.history(model, p)[:2])]
    for found, own in zip(one_step_residuals(refit(model, SEED)), expected, strict=True):
        assert found.residual == pytest.approx(own, abs=1e-4)


def test_each_test_of_residuals_finds_its_own_fault():
    scores = stats.norm.ppf((np.arange(60) + 0.5) / 60)
    assert p_values_of(scores)["bias"] == pytest.approx(1)
    assert p_values_of(scores + 1)["bias"] == pytest.approx(2 * stats.t.sf(math.sqrt(60) / scores.std(ddof=1), 59))
    assert p_values_of(scores)["autocorrelation"] < 1e-6 and p_values_of(scores)["normality"] > 0.99
    assert p_values_of(np.exp(2 * scores))["normality"] < 1e-6 and p_values_of(scores[:4]) == {}


@pytest.mark.parametrize("known", [1.0, 0.6])
def test_the_tests_of_deviations_keep_their_level_however_well_those_are_known(known):
    """The posterior of an independent normal value that is seen with error. Its mean explains `known` of it."""
    rng, trials = np.random.default_rng(SEED), 600
    found = []
    for means in math.sqrt(known) * rng.normal(size=(trials, 40)):
        draws = means[:, None] + math.sqrt(1 - known) * rng.normal(size=(40, 100))
        found.append(list(deviation_tests(range(40), means, draws).p_values.values()))
    assert (np.mean(np.array(found) < 0.05, axis=0) < 0.05 + Z * math.sqrt(0.05 * 0.95 / trials)).all()


def test_each_test_of_deviations_finds_its_own_fault():
    def p_values(values):
        return deviation_tests(range(40), values, values[:, None]).p_values

    line, wave, zigzag = np.linspace(-1, 1, 40), np.cos(np.linspace(0, 4 * np.pi, 40)), (-1.0) ** np.arange(40)
    assert p_values(line + zigzag / 2)["trend"] < 1e-3 and p_values(wave)["trend"] == pytest.approx(1)
    assert p_values(wave)["runs"] == pytest.approx(stats.norm.sf((39 - 2 * 4) / math.sqrt(39)))
    assert p_values(zigzag)["runs"] > 0.99 and p_values(zigzag)["correlation"] < 1e-6
    assert deviation_tests(range(7), line[:7], line[:7, None]) is None


def test_limits_fail_beyond_a_factor_of_ten():
    limits = {"a": (0.2, 1.99), "b": (0.2, 2.01), "c": (0.2, math.nan)}
    assert [one.result for one in limits_checks(limits)] == ["pass", "fail", "fail"]


def test_a_forecasts_bias_counts_where_it_is_large_and_beyond_its_uncertainty():
    pairs = [(Quantity(1.5, 0.5), Quantity(1.0, 0.3)), (Quantity(1.1, 0.5), Quantity(1.0, 0.3))]
    assert forecast_bias(pairs) == ForecastBias(pytest.approx(0.3), pytest.approx(math.log(1.5 * 1.1) / 2 / 0.4))
    cases = {(0.4, 2): "fail", (-0.3, -2): "fail", (0.25, 2): "warn", (0.4, 1.2): "warn", (0.4, 0.5): "pass"}
    assert {case: next(forecast_checks(ForecastBias(*case))).result for case in cases} == cases


def test_a_peel_loses_the_status_priors_of_the_years_that_it_removes():
    model = made_up.with_pieces(made_up.with_only(made_up.assessment(), "K"), "status priors")
    refitter = Refitter(refit(model, SEED), SEED, lambda: False)
    kept = dict(enumerate(model.indices))
    assert [one.year for one in refitter.fitted(kept, 1996)[1].assessment.status_priors] == [1995, 1996]
    assert refitter.fitted(kept)[1].assessment.status_priors == model.status_priors


@pytest.mark.parametrize("family", ["annual", "SPiCT"])
@pytest.mark.parametrize("fault", [checks.OUTLIERS, checks.SPELLS, checks.UNFISHED])
def test_simulated_faults_are_found(family, fault):
    """`make validation` has the rates. At the least of them, six misses in a row have a chance of 1 in 4,000."""
    found = (checks.results_of(family, fault, number).get(checks.FAULTS[fault]) for number in range(6))
    assert any(result in ("fail", "warn") for result in found)
