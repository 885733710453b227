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
from bsp_cli.model.posterior import Posterior
from bsp_cli.model.random import distinct_seeds

STOCKS = 200
UNLIKELY = 1e-4


def simulated_stock(model, rng):
    """By the slow twin. A stock that its catches would crash has no data, here as in the posterior."""
    while True:
        truth = made_up.named(model, [naive.prior_draw(parameter, rng) for parameter in model.estimated])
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
