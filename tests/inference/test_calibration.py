"""With stocks simulated from the priors, each true value's rank in its posterior is uniform (Talts et al. 2018)."""

from dataclasses import replace

import made_up
import naive
import numpy as np
import pytest
from scipy import stats
from support import SEED

from bsp_cli.inference.adapt import adapted_proposal
from bsp_cli.inference.importance import weighted_draws
from bsp_cli.inference.mcmc import Chains
from bsp_cli.model.posterior import Posterior
from bsp_cli.model.random import distinct_seeds

STOCKS, STATE_SPACE_STOCKS = 200, 60
UNLIKELY = 1e-4


def simulated_stock(model, rng):
    """By the slow twin. A stock that its catches would crash has no data, here as in the posterior."""
    while True:
        truth = made_up.named(model, [naive.prior_draw(parameter, rng) for parameter in model.estimated])
        truth = made_up.with_deviations(model, truth, rng)
        try:
            return made_up.with_simulated_indices(model, truth, *naive.history(model, truth)[:2], rng), truth
        except naive.Crashed:
            continue


@pytest.fixture(scope="module")
def ranks():
    """The shortcut for q is exact only where sigma is known, so sigma is fixed."""
    model, rng = made_up.with_only(made_up.assessment(), "K", "alpha", "r"), np.random.default_rng(SEED)
    right, wrong = [], []
    for number in range(STOCKS):
        stock, truth = simulated_stock(model, rng)
        proposal = adapted_proposal(stock, number, 1)[0]
        sample = weighted_draws(Posterior(stock), proposal, distinct_seeds(number, 0, 4096))
        below = np.array([sample.columns[p.name] < truth[p.name] for p in model.estimated])
        right.append(below @ sample.weights)
        wrong.append(below @ replace(sample, log_weight=-sample.objective).weights)
    return np.array(right).T, np.array(wrong).T


def least_p_value(ranks):
    return min(stats.kstest(row, "uniform").pvalue for row in ranks)


@pytest.mark.xdist_group("calibration")
def test_ranks_are_uniform(ranks):
    assert least_p_value(ranks[0]) > UNLIKELY


@pytest.mark.xdist_group("calibration")
def test_weights_that_leave_out_the_importance_density_fail(ranks):
    assert least_p_value(ranks[1]) < UNLIKELY


def least_p_value_of_scores(ranks):
    """Also by the spread of their normal scores (Cook et al. 2006), which few stocks are enough for."""
    tails = stats.chi2.sf(np.sum(stats.norm.ppf(ranks) ** 2, axis=1), ranks.shape[1])
    return min(least_p_value(ranks), 2 * tails.min(), 2 * (1 - tails).min())


def test_chains_are_calibrated_and_too_narrow_ones_are_not():
    model = made_up.with_process_error(made_up.with_only(made_up.assessment(timings=("start", "mid")), "K", "r"))
    names, rng = ["K", "r", "sigma_process", "deviation_1994", "deviation_2000"], np.random.default_rng(SEED)
    right, narrow = [], []
    for number in range(STATE_SPACE_STOCKS):
        stock, truth = simulated_stock(model, rng)
        chains = Chains(stock, number, 2, 1, lambda done: None)
        chains.extend(200)
        draws, true = chains.sample().matrix(names), np.array([[truth[name]] for name in names])
        for ranks, values in ((right, draws), (narrow, (draws + np.median(draws, axis=1, keepdims=True)) / 2)):
            ranks.append((np.sum(values < true, axis=1) + 0.5) / (values.shape[1] + 1))
    assert least_p_value_of_scores(np.array(right).T) > UNLIKELY > least_p_value_of_scores(np.array(narrow).T)
