"""The search that checks every sampler: it weighs peaks rightly, and it fails proposals that miss one."""

import math

import numpy as np
import pytest
from scipy import stats
from support import SEED, Z
from validation.hard_stocks import RUN, Outcome, hard_case
from validation.whole_posterior import scores_against_reference

from bsp_cli.annual.objective import Posterior
from bsp_cli.annual.target import AnnualTarget
from bsp_cli.inference import mcmc
from bsp_cli.inference.adapt import adapted_proposal
from bsp_cli.inference.coverage import Reach
from bsp_cli.inference.importance import ParameterDraws, weighted_draws
from bsp_cli.inference.mixture import Mixture
from bsp_cli.inference.paths import MOST_PATHS, Pilot
from bsp_cli.inference.search import IndependentSearch
from bsp_cli.inference.tempering import TemperedDensity, tempered
from bsp_cli.inference.verdict import LARGEST_MISSED
from bsp_cli.inference.weights import WeightStatistics
from bsp_cli.kernels.layout import FEWEST_PASSES
from bsp_cli.model.random import Purpose, Stream, distinct_seeds

REPEATS = 30


def assert_mean_is(estimates, exact):
    limit = stats.t.isf(stats.norm.sf(Z), len(estimates) - 1) * stats.sem(estimates)
    assert np.mean(estimates) == pytest.approx(exact, abs=limit) and limit < exact / 2


def test_tempering_gives_a_thin_peak_and_a_broad_one_their_masses():
    def log_density(points, noise):
        broad, thin = (stats.norm.logpdf(points, *peak).sum(axis=0) for peak in ((-2, 1), (2, 0.2)))
        return np.logaddexp(math.log(3) + broad, math.log(2) + thin)

    start, masses = Mixture(np.ones(1), np.zeros((1, 2)), 9 * np.eye(2)[None], 6), []
    for repeat in range(REPEATS):
        particles, log_weights = tempered(
            TemperedDensity(log_density, 0, 0), start, 512, Stream(SEED + repeat, Purpose.SEARCH)
        )
        masses.append(np.bincount(particles.points.sum(axis=0) > 2.5, np.exp(log_weights), 2))
    for estimates, exact in zip(np.transpose(masses), (3, 2), strict=True):
        assert_mean_is(estimates, exact)


def test_the_finds_weights_sum_to_the_integral_by_quadrature(two_parameters):
    model, exact = two_parameters
    finds = [IndependentSearch(AnnualTarget(model), SEED + repeat, 1).particles[0] for repeat in range(REPEATS)]
    assert_mean_is([np.exp(found.log_weight - exact["log total"]).sum() for found in finds], 1)


def test_a_proposal_that_is_fitted_from_the_modes_alone_fails(shared_case):
    """Its weights are sometimes even, with twelve times the true K."""
    model, draws = shared_case("knife_edge").load(RUN).assessment, 40_000
    proposal, finds = (
        adapted_proposal(AnnualTarget(model), SEED, 2),
        IndependentSearch(AnnualTarget(model), SEED, 1).particles[0],
    )
    weights = WeightStatistics.of(weighted_draws(Posterior(model), proposal, distinct_seeds(SEED, 0, draws)).log_weight)
    assert (
        Reach.of(ParameterDraws(AnnualTarget(model), proposal), [finds]).missed(weights.log_sum, draws) > LARGEST_MISSED
    )


@pytest.mark.slow
def test_chains_that_cannot_follow_a_collapse_fail_and_then_take_it_in(tmp_path, monkeypatch):
    monkeypatch.setattr("bsp_cli.annual.path_draws.passes_for", lambda *_: FEWEST_PASSES)
    model = hard_case("moratorium4", tmp_path).load(RUN).assessment
    search = IndependentSearch(target := AnnualTarget(model), SEED, 2)
    pilot = Pilot.of(search, target.path_function(search, SEED, 2, lambda done: None, None), SEED, 2)
    assert pilot.needed is None and pilot.missed(MOST_PATHS) > LARGEST_MISSED
    chains = mcmc.Chains(target, SEED, 4, 2, lambda done: None, pilot)
    first = chains.run(mcmc.DRAWS, lambda done: None, lambda: chains.length >= 500)
    assert first.missed.share > LARGEST_MISSED and np.mean(first.sample.quantity("Bcur/Bmsy") < 1) < 0.01
    last = chains.run(None, lambda done: None, lambda: False)
    of_status = scores_against_reference("moratorium4", Outcome(True, last.sample))[-1]
    assert chains.restarts and last.missed.share <= LARGEST_MISSED and abs(of_status) < Z
