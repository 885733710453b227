"""Each sampler against quadrature of the slow twin."""

import math
from dataclasses import replace

import made_up
import numpy as np
import pytest
from arviz_stats.base import array_stats
from support import SEED, Z

from bsp_cli.annual.grid import grid_for
from bsp_cli.annual.hessian import curvature_at
from bsp_cli.annual.mode import find_mode
from bsp_cli.annual.objective import Posterior
from bsp_cli.annual.target import AnnualTarget
from bsp_cli.inference.adapt import adapted_proposal
from bsp_cli.inference.coordinates import Unbounded
from bsp_cli.inference.importance import student_proposal, weighted_draws
from bsp_cli.inference.marginals import marginal_of
from bsp_cli.inference.moments import RunningMoments
from bsp_cli.inference.resample import resample
from bsp_cli.inference.weights import WeightStatistics, failed_checks, pareto_k
from bsp_cli.model.prior_draws import PriorDraws
from bsp_cli.model.random import distinct_seeds
from bsp_cli.model.settings import Importance, Sampling

SEEDS = distinct_seeds(SEED, 0, 200_000)


def drawn(model, proposal, seeds=SEEDS):
    return weighted_draws(Posterior(model), proposal, seeds)


def student(model, as_original=False, **settings):
    mode = find_mode(model).optima[0].free
    sampling = Sampling(Importance.STUDENT, **settings)
    return student_proposal(model, sampling, mode, curvature_at(model, mode).covariance, as_original)


def errors_from(truth, sample):
    marginals = {name: marginal_of(sample.quantity(name), sample.weights) for name in ("K", "r")}
    return np.array([(m.mean - truth[name]) / m.error for name, m in marginals.items()])


def unlogged(model):
    return replace(model, parameters=tuple(replace(p, log_scale=False) for p in model.parameters))


PROPOSALS = {
    "priors": lambda model: PriorDraws(model.estimated),
    "t": lambda model: student(model, expansion=2),
    "t with no correlations and a tiny df": lambda model: student(model, correlations=False, df=1e-7),
    "t without logs": lambda model: student(unlogged(model), expansion=3, df=2),
    "adaptive": lambda model: adapted_proposal(AnnualTarget(model), SEED, 1),
}


@pytest.mark.parametrize("kind", PROPOSALS)
def test_importance_sampling_finds_the_true_means(kind, two_parameters):
    model, truth = two_parameters
    sample = drawn(model, PROPOSALS[kind](model))
    assert np.abs(errors_from(truth, sample)).max() < Z
    weights = np.exp(np.append(sample.log_weight, np.full(len(SEEDS) - len(sample), -np.inf)) - truth["log total"])
    assert abs(weights.mean() - 1) < Z * weights.std() / math.sqrt(len(SEEDS))


def test_the_originals_weights_fail_that_test(two_parameters):
    model, truth = two_parameters
    assert np.abs(errors_from(truth, drawn(model, student(model, as_original=True, df=1e-7)))).max() > Z


def test_the_grid_finds_the_true_means(two_parameters):
    model, truth = two_parameters
    grid = grid_for(model, drawn(model, PriorDraws(model.estimated)), len(SEEDS), Unbounded(model.estimated))
    assert np.abs(errors_from(truth, drawn(model, grid, np.arange(1.0, grid.cells + 1)))).max() < 1


def test_monte_carlo_errors_match_the_spread_of_repeats(two_parameters):
    model, truth = two_parameters
    errors = [errors_from(truth, drawn(model, PriorDraws(model.estimated), some))[0] for some in SEEDS.reshape(100, -1)]
    assert abs(np.std(errors) - 1) < Z / math.sqrt(2 * 100)


def test_resampling_follows_the_weights(two_parameters):
    model, _ = two_parameters
    sample = drawn(model, PriorDraws(model.estimated))
    k = marginal_of(sample.columns["K"], sample.weights)
    assert abs(sample.columns["K"][resample(sample, 5000)[0]].mean() - k.mean) < Z * k.sd / math.sqrt(5000)


def test_a_tally_in_batches_is_the_tally_of_the_whole():
    model = made_up.assessment()
    sample, total = drawn(model, PriorDraws(model.estimated), SEEDS[:30_000]), RunningMoments.empty(model)
    for first in range(0, len(sample), 7000):
        total.absorb(RunningMoments(model, sample.take(slice(first, first + 7000))), len(sample))
    w, k = sample.weights, sample.columns["K"]
    expected = w @ k, math.sqrt(w @ (k - w @ k) ** 2), math.sqrt(w**2 @ (k - w @ k) ** 2)
    assert total.estimates["K"] == pytest.approx(expected, rel=1e-9)
    assert (total.weights.effective_size, total.weights.largest_share) == pytest.approx((1 / (w @ w), w.max()))
    assert total.pareto_k == pytest.approx(array_stats.psislw(-sample.log_weight)[1], abs=0.02)


@pytest.mark.parametrize("shape", [0.2, 0.9])
def test_pareto_k_recovers_a_known_tail(shape):
    logs = -shape * np.log(np.random.default_rng(SEED).uniform(size=1_000_000))
    assert abs(pareto_k(logs, len(logs)) - shape) < Z * (1 + shape) / math.sqrt(3000)


@pytest.mark.parametrize(
    ("weights", "failed"),
    [
        ([1.0] * 20_000, []),
        ([1.0] * 19_999, ["were saved"]),
        ([1.0] * 30_000 + [160.0], ["one draw holds"]),
        ([1.0] * 9000 + [1e-9] * 20_000, ["effective sample size"]),
    ],
)
def test_the_stopping_rule(weights, failed):
    found = failed_checks(WeightStatistics.of(np.log(weights)))
    assert len(found) == len(failed)
    assert all(words in problem for words, problem in zip(failed, found, strict=True))
