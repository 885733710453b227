"""Marginal likelihoods and information criteria, against quadrature and closed forms."""

import functools
import math
from dataclasses import replace

import made_up
import naive
import numpy as np
import pytest
from scipy import stats
from support import SEED, Z

from bsp_cli.annual.objective import Posterior
from bsp_cli.annual.target import AnnualTarget
from bsp_cli.diagnostics.comparison import Contender, comparison_of
from bsp_cli.diagnostics.marginal_likelihood import Estimated, log_marginal_likelihood, model_probabilities
from bsp_cli.inference.adapt import adapted_proposal
from bsp_cli.inference.criteria import dic_of, leave_one_out
from bsp_cli.inference.importance import weighted_draws
from bsp_cli.model.observations import Errors, errors_of
from bsp_cli.model.priors import Family, JointPrior, Prior, lognormal_by_median
from bsp_cli.model.random import distinct_seeds
from bsp_cli.model.settings import Policy, ProjectionSettings, Rule


def with_priors(model, **priors):
    changed = (
        replace(p, prior=priors[p.name]) if p.name in priors else replace(p, prior=None) for p in model.parameters
    )
    return replace(model, parameters=tuple(changed))


MODELS = {
    "flat and t": made_up.with_only(made_up.assessment(), "K", "r"),
    "lognormal, and a precision": with_priors(
        made_up.assessment("fox", method=10),
        K=lognormal_by_median(3000, 0.8),
        sigma=Prior(Family.GAMMA, (2, 0.1), -2.0),
    ),
    "joint": replace(
        with_priors(made_up.assessment("pella-tomlinson"), r=Prior(), n=Prior()),
        joint_prior=JointPrior(0.3, 1.0, 0.04, 1.5, 0.15, 5),
    ),
}


@pytest.mark.parametrize("name", MODELS)
def test_marginal_likelihood_matches_quadrature(name, monkeypatch):
    monkeypatch.setattr(naive, "log_prior", functools.cache(naive.log_prior))  # A grid repeats each value.
    model = MODELS[name]
    first, second = model.estimated
    nodes, weights = np.polynomial.legendre.leggauss(30)
    axes = [
        (p.lower * (p.upper / p.lower) ** ((nodes + 1) / 2), math.log(p.upper / p.lower) / 2) for p in (first, second)
    ]
    costs = [[naive.prior_cost(model, made_up.named(model, (x, y))) for y in axes[1][0]] for x in axes[0][0]]
    widths = [values * half * weights for values, half in axes]
    expected = made_up.by_quadrature(model, (80, 30))["log total"] - math.log(
        widths[0] @ np.exp(-np.array(costs)) @ widths[1]
    )
    proposal, tried = adapted_proposal(AnnualTarget(model), SEED, 1), 30_000
    ours = log_marginal_likelihood(
        model, weighted_draws(Posterior(model), proposal, distinct_seeds(SEED, 0, tried)), tried
    )
    assert ours.error < 0.01 and ours.value == pytest.approx(expected, abs=Z * ours.error)


def test_the_error_of_a_probability_matches_its_scatter():
    evidence = [Estimated(0.0, 0.01), Estimated(1.0, 0.02), Estimated(-0.5, 0.005)]
    logs = np.random.default_rng(SEED).normal(*np.array(evidence).T, (20_000, 3))
    shares = np.exp(logs) / np.exp(logs).sum(axis=1, keepdims=True)
    errors = [chance.error for chance in model_probabilities(evidence)]
    assert errors == pytest.approx(shares.std(axis=0), rel=Z / math.sqrt(2 * len(logs)))


@pytest.mark.parametrize(
    ("changes", "rule", "said"),
    [
        ({}, Rule.QUOTA, []),
        ({}, Rule.SHARE_OF_MEDIAN_FMSY, ["own median"]),
        ({"indices": made_up.assessment().indices[::-1]}, Rule.QUOTA, ["sigma_1, sigma_2."]),
        ({"alpha_of_bmsy": True}, Rule.QUOTA, ["of Bmsy in others"]),
        ({"years": range(1990, 2001), "catches": (50.0,) * 11}, Rule.QUOTA, ["data differ", "a in 1999, b in 2000"]),
    ],
)
def test_a_row_that_is_not_like_with_like_gets_a_remark(changes, rule, said):
    def contender(label, model):
        free = np.array([[p.value] for p in model.estimated])
        return Contender.of(label, model, Posterior(model).sample(np.ones(1), free, np.zeros(1)), 1)

    model = made_up.assessment()
    both = [contender("a", model), contender("b", replace(model, **changes))]
    notes = comparison_of(both, ProjectionSettings((Policy(rule, 1),), (1,), 1999)).notes
    notes = [remark for remark in notes if "Pareto k" not in remark]
    assert len(notes) == len(said) and all(words in remark for words, remark in zip(said, notes, strict=True))


def test_criteria_of_a_known_stock_are_those_of_a_normal_mean():
    """Only the shortcut's two q's are unknown, so each point is predicted by the mean of the others."""
    model, count = made_up.with_only(made_up.assessment()), 40_000
    p, posterior = made_up.named(model, []), Posterior(model)
    errors = errors_of(model, posterior.history(posterior.values(np.empty((0, count)))))
    residuals = [e for e, _, _ in naive.residuals(model, p, *naive.history(model, p)[:2])]
    dic = dic_of(errors)
    assert dic.value == pytest.approx(
        2 * naive.neg_log_likelihood(model, p, *naive.history(model, p)[:2]) + 4, abs=Z * 4 / count**0.5
    )
    exact = [stats.norm.logpdf(e / (1 - 1 / len(e)), 0, 0.2 / math.sqrt(1 - 1 / len(e))) for e in residuals]
    inverse = np.exp(-errors.log_density)
    error = inverse.std(axis=1) / inverse.mean(axis=1) / math.sqrt(count)
    assert (np.abs(leave_one_out(errors).by_point - np.concatenate(exact)) < Z * error).all()


@pytest.mark.parametrize(
    ("residual", "copies", "spread", "unreliable"),
    [(100, 1, 0.3, 1), (100, 4, 0.3, 1), (100, 8, 0.3, 1), (10, 1, 0, 1), (0.5, 1, 0, 0), (0, 1, 0, 0), (0, 1, 0.3, 0)],
)
def test_a_point_that_one_draw_decides_is_unreliable(residual, copies, spread, unreliable):
    """A draw's weight is exp(residual²/2), and resampling may repeat the draw."""
    residuals = np.linspace(-spread, spread, 5000)[None]
    residuals[0, :copies] = residual
    assert leave_one_out(Errors(residuals, np.ones_like(residuals))).unreliable == unreliable
