"""Each diagnostic against its definition."""

import itertools
import math
from dataclasses import replace

import made_up
import naive
import numpy as np
import pytest
from scipy import stats
from support import SEED, Z

from bsp_cli.diagnostics.checklist import checklist
from bsp_cli.diagnostics.diagnosis import diagnosis_of
from bsp_cli.diagnostics.findings import Prediction, Trajectory, Variant
from bsp_cli.diagnostics.prior_posterior import prior_posterior_of
from bsp_cli.diagnostics.residuals import NAIVE_FLOOR, mase, runs_test
from bsp_cli.diagnostics.retro import last_index_year, mohns_rho, peeled
from bsp_cli.diagnostics.variants import with_indices
from bsp_cli.inference.progress import Watcher
from bsp_cli.inference.resample import ROWS
from bsp_cli.model.parameters import Parameter
from bsp_cli.model.priors import Family, Prior
from bsp_cli.model.sample import Sample
from bsp_cli.model.settings import ProjectionSettings
from bsp_cli.posterior.fit import refit

NO_POLICIES = ProjectionSettings((), (5,), 1990)


def diagnosed(model):
    return diagnosis_of(refit(model, SEED), NO_POLICIES, 2, Watcher())


def test_runs_test_has_the_moments_of_all_orderings():
    orderings = [np.array([1 if k in ups else -1 for k in range(9)]) for ups in itertools.combinations(range(9), 4)]
    runs = np.array([len(list(itertools.groupby(signs))) for signs in orderings])
    expected = stats.norm.cdf(runs, runs.mean(), runs.std())
    assert [runs_test(signs).p for signs in orderings] == pytest.approx(expected)
    assert (runs_test(np.ones(6)).p, runs_test(np.array([1, -1, 1])).p) == (0, None)


def test_mase():
    points = [Prediction(1, math.e, 1, math.e**3), Prediction(2, 1, math.e**2, math.e**-2)]
    assert (mase(points), mase(points[:1])) == (pytest.approx(3 / 4), None)


def test_the_adjusted_mase_floors_each_naive_error():
    points = [Prediction(1, math.e, 1, math.e**1.01), Prediction(2, 1, math.e**2, math.e**-2)]
    assert mase(points, NAIVE_FLOOR) == pytest.approx(3 / (0.1 + 2))


def test_mohns_rho_takes_each_peels_own_year_and_leaves_out_the_unconverged():
    def path(*values):
        return Trajectory(dict.fromkeys(("B", "F", "B/Bmsy", "F/Fmsy"), list(values)), {"MSY": values[0]})

    peels = [
        Variant("converged", "", path(11, 0, 36, 0), 2002),
        Variant("converged", "", path(13, 18, 0, 0), 2001),
        Variant("not converged", "", path(99, 99, 99, 99), 2000),
    ]
    rho = mohns_rho(range(2000, 2004), path(10, 20, 30, 40), peels)
    assert (rho["B"], rho["F/Fmsy"], rho["MSY"]) == pytest.approx((0.05, 0.05, 0.2))


def test_peels_go_by_calendar_year_and_keep_the_catches():
    model = made_up.assessment(estimate_q=True)
    model = replace(model, years=range(1990, 2002), catches=(*model.catches, 50.0, 50.0))
    assert last_index_year(model) == 1999
    held = {year: [index.years[-1] for index in peeled(model, year).values()] for year in range(1993, 2001)}
    assert held == {2000: [1999, 1999], 1999: [1999, 1999], 1998: [1997, 1998], 1997: [1997, 1995]} | {
        1996: [1996, 1995],
        1995: [1993, 1995],
        1994: [1993],
        1993: [1993],
    }
    second = with_indices(model, {1: model.indices[1]})
    assert second.catches == model.catches and second.names == ["K", "alpha", "r", "sigma_1", "q_1"]
    assert second.parameter("q_1").upper == model.parameter("q_2").upper


def test_peels_start_from_the_last_index_and_idle_ones_are_left_out():
    model = made_up.with_only(made_up.assessment(), "K")
    gapped = replace(model.indices[0], years=(1990, 1991, 1992, 1993, 1994, 1995, 1996, 1999))
    gapped = replace(gapped, values=(1.9, 1.8, 1.6, 1.7, 1.4, 1.3, 1.1, 1.0), cvs=(0.2,) * 8)
    model = replace(model, years=range(1990, 2003), catches=model.catches + (50.0,) * 3)
    found = diagnosed(with_indices(model, {0: gapped}))
    assert [(peel.last_year, peel.state) for peel in found.peels] == [
        (1998, "converged"),
        (1997, "not fitted"),
        (1996, "not fitted"),
        (1995, "converged"),
        (1994, "converged"),
    ]
    used = [peel for peel in found.peels if peel.trajectory]
    changes = [peel.trajectory.estimates["MSY"] / found.base.estimates["MSY"] - 1 for peel in used]
    assert found.mohns_rho["MSY"] == pytest.approx(sum(changes) / 3)
    checks = {check.name: check for check in checklist(found, [], [])}
    assert "removes nothing" in checks["Peel to 1997"].why
    assert checks["Hindcast, all series"].result == "warn" and "from 3 points" in checks["Hindcast, all series"].why


def slow_medians(model, quantity, points=1500):
    """Of a model with only K estimated, by the slow twin. Also how far Z errors of a median's share would move it."""
    ks = np.geomspace(300, 4000, points)
    named = [made_up.named(model, [k]) for k in ks]
    weights = ks * np.exp([-naive.objective(model, p) for p in named])
    values = np.array([quantity(p) if weight else 0 for p, weight in zip(named, weights, strict=True)])
    error = Z * 0.5 * math.sqrt(1 / ROWS + 1 / 10_000)
    return np.quantile(values, [0.5 - error, 0.5 + error], weights=weights, method="inverted_cdf")


def test_a_peel_and_its_hindcast_match_the_slow_twin():
    model = made_up.with_only(made_up.assessment(timings=("mid", "start")), "K")
    found = diagnosed(model)
    cut = [
        replace(i, years=i.years[:n], values=i.values[:n], cvs=i.cvs[:n])
        for i, n in zip(model.indices, (5, 2), strict=True)
    ]
    shorter, peel = replace(model, indices=tuple(cut)), found.peels[1]

    def prediction(p):
        starts, means, _ = naive.history(shorter, p)
        return list(naive.residuals(shorter, p, starts, means))[1][2] * starts[8]

    low, high = slow_medians(shorter, lambda p: naive.history(shorter, p)[0][7])
    assert peel.last_year == 1997 and low <= peel.trajectory.paths["B"][7] <= high
    (low, high), one = slow_medians(shorter, prediction), found.series[1].hindcast[0]
    assert (one.year, one.observed, one.previous) == (1998, 330, 300) and low <= one.predicted <= high


@pytest.mark.parametrize(("scatter", "result"), [(0.2, "pass"), (0.04, "fail"), (1.0, "warn")])
def test_a_wrong_variance_is_found(scatter, result):
    model = made_up.with_only(made_up.assessment(method=10), "K")
    model = replace(model, indices=model.indices[:1], parameters=(*model.parameters[:3], Parameter("sigma", scatter)))
    starts, means, _ = naive.history(model, made_up.named(model, [1200]))
    wiggle = np.exp(0.2 * (-1.0) ** np.arange(10))
    index = replace(model.indices[0], years=tuple(model.years), values=tuple(means * wiggle), cvs=(1.0,) * 10)
    checks = {check.name: check.result for check in checklist(diagnosed(replace(model, indices=(index,))), [], [])}
    assert (checks["Scatter, series a"], checks["Runs test, series a"]) == (result, "pass")


@pytest.mark.parametrize(
    ("curve", "continuous", "method", "process"),
    [("fletcher-schaefer", True, 2, False), ("pella-tomlinson", False, 5, False), ("fox", False, 7, True)],
)
@pytest.mark.slow
def test_every_diagnostic_runs_on_every_form(curve, continuous, method, process):
    model = made_up.with_only(made_up.assessment(curve, continuous, method, cat0=True), "K", "r", "cv_factor")
    found = diagnosed(made_up.with_process_error(model) if process else model)
    assert [one.state for one in (*found.peels, *found.influence)] == ["converged"] * 7
    assert len(found.mohns_rho) == 5 and found.mase > 0 and all(0 < one.predictive_p < 1 for one in found.series)


def test_learning_is_against_the_truncated_prior_and_none_for_a_moment_that_is_infinite():
    priors = [
        Parameter("K", None, Prior(Family.NORMAL, (2, 1)), 1, 5),
        Parameter("r", None, Prior(Family.GAMMA, (1.5, 1), -1.0)),
        Parameter("alpha", None, Prior(Family.LOG_UNIFORM), 0, 2),
    ]
    columns = {p.name: np.array([1.0, 3.0]) for p in priors}
    k, alpha, r = prior_posterior_of(
        replace(made_up.assessment(method=1), parameters=tuple(priors)), Sample(*[np.zeros(2)] * 3, columns)
    )
    mean, variance = stats.truncnorm(-1, 3, 2).stats()
    assert (k.mean_ratio, k.squared_cv_ratio) == pytest.approx((2 / mean, 0.25 * mean**2 / variance), rel=1e-4)
    assert r.squared_cv_ratio is None and alpha.mean_ratio is None
