"""With stocks simulated from the priors, each true value's rank in its posterior is uniform (Talts et al. 2018)."""

from dataclasses import replace

import made_up
import naive
import numpy as np
import pytest
from scipy import stats
from support import SEED
from validation import pieces
from validation.collapses import HISTORIES, UNLIKELY, least_p_value, ranks_of

from bsp_cli.annual.objective import Posterior
from bsp_cli.annual.simulation import true_values, with_simulated_indices
from bsp_cli.annual.target import AnnualTarget
from bsp_cli.inference.adapt import adapted_proposal
from bsp_cli.inference.importance import weighted_draws
from bsp_cli.inference.mcmc import Chains
from bsp_cli.model.random import distinct_seeds

STOCKS, STATE_SPACE_STOCKS, PIECED_STOCKS = 200, 60, 20


@pytest.fixture(scope="module")
def ranks():
    """The shortcut for q is exact only where sigma is known, so sigma is fixed."""
    model, rng = made_up.with_only(made_up.assessment(), "K", "alpha", "r"), np.random.default_rng(SEED)
    right, wrong = [], []
    for number in range(STOCKS):
        stock, truth = made_up.simulated_stock(model, rng)
        proposal = adapted_proposal(AnnualTarget(stock), number, 1)
        sample = weighted_draws(Posterior(stock), proposal, distinct_seeds(number, 0, 4096))
        below = np.array([sample.columns[p.name] < truth[p.name] for p in model.estimated])
        right.append(below @ sample.weights)
        wrong.append(below @ replace(sample, log_weight=-sample.objective).weights)
    return np.array(right).T, np.array(wrong).T


@pytest.mark.xdist_group("calibration")
@pytest.mark.slow
def test_ranks_are_uniform(ranks):
    assert least_p_value(ranks[0]) > UNLIKELY


@pytest.mark.xdist_group("calibration")
@pytest.mark.slow
def test_weights_that_leave_out_the_importance_density_fail(ranks):
    assert least_p_value(ranks[1]) < UNLIKELY


@pytest.mark.slow
def test_chains_are_calibrated_and_too_narrow_ones_are_not():
    model = made_up.with_process_error(made_up.with_only(made_up.assessment(timings=("start", "mid")), "K", "r"))
    names, rng = ["K", "r", "sigma_process", "deviation_1994", "deviation_2000"], np.random.default_rng(SEED)
    right, narrow = [], []
    for number in range(STATE_SPACE_STOCKS):
        stock, truth = made_up.simulated_stock(model, rng)
        chains = Chains(AnnualTarget(stock), number, 2, 1, lambda done: None)
        chains.extend(200)
        draws, true = chains.sample().matrix(names), np.array([[truth[name]] for name in names])
        for ranks, values in ((right, draws), (narrow, (draws + np.median(draws, axis=1, keepdims=True)) / 2)):
            ranks.append((np.sum(values < true, axis=1) + 0.5) / (values.shape[1] + 1))
    assert least_p_value(np.array(right).T) > UNLIKELY > least_p_value(np.array(narrow).T)


def test_stocks_that_collapsed_are_calibrated():
    found = [ranks_of(name, False, number) for name in HISTORIES for number in range(8)]
    converged, lowest, ranks = map(np.array, zip(*found, strict=True))
    assert converged.all() and np.median(lowest) < 0.1 and least_p_value(ranks.T) > UNLIKELY


@pytest.mark.parametrize("mix", ["all together", "under-reporting with process error"])
@pytest.mark.slow
def test_the_optional_pieces_are_calibrated(mix):
    ranks = [pieces.ranks_of(pieces.MIXES[mix], number, in_full=False)[1] for number in range(PIECED_STOCKS)]
    assert least_p_value(np.array(ranks).T) > UNLIKELY


@pytest.mark.parametrize("mix", ["all together", "under-reporting with process error"])
def test_simulate_draws_as_the_twin_does(mix):
    model, rng, found = pieces.model_of(pieces.MIXES[mix]), np.random.default_rng(SEED), ([], [])
    for number in range(200):
        truth = true_values(model, {}, 1000 * SEED + number, survive=True)
        ours = with_simulated_indices(model, truth, 1000 * SEED + number)[0], truth
        for rows, (stock, p) in zip(found, (ours, made_up.simulated_stock(model, rng)), strict=True):
            past = naive.history(stock, p)
            scores = [errors[-1] / np.sqrt(v[-1]) for errors, v, _ in naive.residuals(stock, p, *past[:2])]
            latent = [p[name] for name in stock.latent_names[::3]]
            rows.append([*scores, *latent, p["K"], past[0].max() / p["K"], naive.status_cost(stock, p, *past)])
    assert stats.ks_2samp(*found).pvalue.min() > UNLIKELY
