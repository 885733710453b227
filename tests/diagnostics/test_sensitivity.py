"""What the advice rests on, against quadrature, refits and arviz-stats."""

import math
from dataclasses import replace

import made_up
import naive
import numpy as np
import pytest
from arviz_stats.base import array_stats
from scipy import stats
from support import SEED, Z

from bsp_cli.diagnostics.checklist import checklist
from bsp_cli.diagnostics.findings import Advice, Diagnosis, PriorChange, Sensitivity
from bsp_cli.diagnostics.prior_changes import assumptions_of, raised
from bsp_cli.diagnostics.reweighting import log_ratios
from bsp_cli.diagnostics.sensitivity import Adviser, power_scaling
from bsp_cli.diagnostics.variants import Refitter
from bsp_cli.inference.weights import WeightStatistics, pareto_smoothed
from bsp_cli.model.parameters import Parameter
from bsp_cli.model.priors import Family, Prior, lognormal_by_median
from bsp_cli.model.sample import normalised
from bsp_cli.model.settings import ProjectionSettings, QuotaTarget
from bsp_cli.posterior.fit import refit

PROJECTIONS = ProjectionSettings((), (5,), 1990)
MODEL = made_up.with_only(made_up.assessment(), "K", "alpha", "r")


@pytest.fixture(scope="module")
def fit():
    return refit(MODEL, SEED)


def assumption(model, words):
    return next(one for one in assumptions_of(model) if one.words == words)


@pytest.mark.parametrize(
    ("prior", "log_jacobian"),
    [
        (lognormal_by_median(0.3, 0.5), np.log),
        (Prior(Family.GAMMA, (4, 0.1), -2.0), np.log),
        (Prior(Family.BETA, (3, 5)), lambda x: np.log(x * (1 - x))),
        (Prior(Family.NORMAL, (0.3, 0.2)), np.zeros_like),
        (Prior(Family.STUDENT, (0.3, 0.2, 5)), np.zeros_like),
    ],
)
@pytest.mark.parametrize("power", [0.5, 2])
def test_a_raised_prior_is_the_density_to_that_power(prior, log_jacobian, power):
    x = np.linspace(0.1, 0.9, 5)
    plain, changed = (naive.log_prior(one, x) + log_jacobian(x) for one in (prior, raised(prior, power)))
    assert np.ptp(changed - power * plain) < 1e-9


@pytest.mark.parametrize("df", [3, 8])
def test_pareto_smoothing_is_that_of_arviz(df):
    """arviz-stats rounds the tail's length down, so the count is one for which that makes no difference."""
    log_weights = np.log(np.abs(np.random.default_rng(SEED).standard_t(df, 3600)))
    (ours, k), (theirs, their_k) = pareto_smoothed(log_weights), array_stats.psislw(-log_weights)
    assert k == pytest.approx(their_k, abs=1e-9)
    np.testing.assert_allclose(normalised(ours), normalised(theirs), rtol=1e-9)


def test_power_scaling_is_that_of_arviz(fit):
    draws, ours = fit.subsample.draws, power_scaling(fit, assumption(MODEL, "Prior of alpha"))
    alpha = draws.columns["alpha"]
    of_prior = stats.norm.logpdf(np.log(alpha), math.log(0.9), 0.2)
    of_data = stats.norm.logpdf(fit.history.residual, 0, 0.2).sum(axis=0)
    for logs, found in ((of_prior, ours.prior), (of_data, ours.likelihood)):
        weights = [normalised((power - 1) * logs)[None] for power in (1 / 1.01, 1.01)]
        assert found == pytest.approx(array_stats.power_scale_sense(alpha[None], *weights, 1 / 1.01, 1.01), rel=1e-3)


@pytest.mark.parametrize(
    ("median", "log_sd", "reading"),
    [(1200, 3, "the data decide"), (500, 0.1, "the prior and the data conflict"), (5e4, 0.3, "the data are weak")],
)
def test_a_conflict_is_told_from_weak_data(median, log_sd, reading):
    k = Parameter("K", None, lognormal_by_median(median, log_sd), 300, 1e6 if median > 1e4 else 1500)
    model = made_up.with_parameters(made_up.with_only(made_up.assessment(), "K"), k)
    assert power_scaling(refit(model, SEED), assumption(model, "Prior of K")).reading == reading


def test_reweighting_agrees_with_refits(fit):
    adviser, draws, checked = Adviser(fit, PROJECTIONS), fit.subsample.draws, []
    for one, change in [(prior, change) for prior in assumptions_of(MODEL) for change in prior.changes(draws)]:
        if found := adviser.reweighted(one, change):
            checked.append(change.words)
            size = min(WeightStatistics.of(log_ratios(fit, change.assessment)).effective_size, len(draws))
            allowed = Z * math.sqrt(0.25 * (1 / size + 1 / len(draws)))
            again = refit(change.assessment, SEED + 1)
            sample, advice = again.sample, found.advice
            assert abs(advice.overfished - again.summary.status["P(Bcur<Bmsy)"]) < allowed
            for name, median in (("MSY", advice.msy), ("Bcur/Bmsy", advice.biomass), ("Fcur/Fmsy", advice.fishing)):
                assert abs(sample.weights[sample.quantity(name) < median].sum() - 0.5) < allowed
            met = Adviser(again, PROJECTIONS)._quotas._met(advice.quota)
            assert abs(met.mean() - 0.6) < allowed
    assert {"flat in K", "flat in q", "weaker (power 0.5)", "stronger (power 2)"} <= set(checked)


def test_weights_that_fail_give_way_to_a_refit():
    k = Parameter("K", None, Prior(), 300, 1e8)
    model = made_up.with_parameters(made_up.with_only(made_up.assessment(), "K"), k)
    found, prior = refit(model, SEED), assumption(model, "Prior of K")
    adviser, (flat, bound) = Adviser(found, PROJECTIONS), prior.changes(found.subsample.draws)
    assert (flat.words, bound.words) == ("flat in ln K", "upper bound 100,000,000 to 200,000,000")
    assert adviser.reweighted(prior, flat) is adviser.reweighted(prior, bound) is None
    doubled = adviser.refitted(prior, bound, Refitter(found, SEED, lambda: False)).advice.msy / adviser.advice().msy
    assert doubled == pytest.approx(2, rel=Z * math.sqrt(2 / 5000))  # The data say nothing of so large a stock.


@pytest.mark.parametrize(
    ("changes", "result", "said"),
    [
        ({"overfished": 0.45, "msy": 105}, "pass", "No change"),
        ({"overfished": 0.55}, "warn", "P(B<Bmsy) goes from 40% to 55%"),
        ({"quota": None}, "fail", "the quota goes from 90 to none"),
    ],
)
def test_only_what_moves_the_advice_is_flagged(changes, result, said):
    base = Advice(0.4, 0.3, 1.1, 0.9, 100, 90)
    change = PriorChange("Prior of r", "weaker", "reweighted", replace(base, **changes))
    priors = Sensitivity("end", QuotaTarget(0.6, 2010), base, [change], [])
    check = checklist(Diagnosis([], None, [], [], {}, None, [], [], [], sensitivity=priors), [], [])[-1]
    assert check.result == result and said in check.why


def test_a_bound_draws_a_warning_only_if_it_holds_the_advice():
    def warnings_with(parameter):
        return " ".join(refit(made_up.with_parameters(MODEL, parameter), SEED).verdict.warnings)

    assert "upper bound of K" in warnings_with(Parameter("K", None, Prior(), 300, 700))
    assert "sigma" not in warnings_with(Parameter("sigma_1", None, Prior(), 0.19, 0.2))
