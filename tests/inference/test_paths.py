"""Importance sampling of whole paths, and the chains behind it, against a particle filter that uses no kernel."""

import math
from dataclasses import replace

import made_up
import numpy as np
import pytest
from particle_filter import filtered
from scipy import stats
from support import SEED, Z
from validation.hard_stocks import RUN, Outcome, european, hard_case
from validation.whole_posterior import scores_against_filter, scores_against_reference

from bsp_cli.annual.chain_space import SHALLOW, ChainSpace
from bsp_cli.annual.path_draws import PathDraws
from bsp_cli.annual.target import AnnualTarget
from bsp_cli.inference import mcmc, paths
from bsp_cli.inference.bridge import log_integral
from bsp_cli.inference.independence_chains import IndependenceChains
from bsp_cli.inference.mixture import Mixture
from bsp_cli.inference.weights import WeightStatistics, log_mean_weight
from bsp_cli.model.parameters import Parameter
from bsp_cli.model.priors import Prior
from bsp_cli.model.random import Purpose, Stream, distinct_seeds
from bsp_cli.posterior.fit import refit

CALM = made_up.with_process_error(made_up.with_only(made_up.assessment(timings=("start", "mid")), "K", "r", "sigma_1"))
# A steep curve and much process error, so that stocks often overshoot K.
WILD = made_up.with_parameters(CALM, Parameter("r", 1, Prior(), 0.8, 1.9), Parameter("sigma_process", 0.35))
MODELS = {
    "process error": CALM,
    "catch error too": replace(CALM, catch_log_sd=0.3),
    "no overshoot": replace(WILD, prevent_overshoot=True),
}


def assert_same_integral(ours, theirs):
    error = math.hypot(ours[1], theirs[1])
    assert error < 0.06 and ours[0] == pytest.approx(theirs[0], abs=Z * error)


@pytest.fixture(scope="module", params=MODELS)
def case(request):
    fit = refit(model := MODELS[request.param], SEED)
    return model, fit, filtered(model, fit.sample, np.random.default_rng(SEED), 12_000)


def test_a_refit_is_the_filters_posterior(case):
    _, fit, theirs = case
    assert fit.verdict.converged
    assert np.abs(scores_against_filter(Outcome(True, fit.sample), theirs)).max() < Z


@pytest.mark.parametrize("guarded", [False, True])
def test_the_mean_weight_is_the_filters_integral(case, guarded):
    model, fit, theirs = case
    fitted, tried = PathDraws.over(model, fit.subsample.draws), 20_000
    sample = PathDraws(ChainSpace(model, SHALLOW), fitted._mixture, guarded).weighted_draws(
        distinct_seeds(SEED, 0, tried)
    )
    assert_same_integral(log_mean_weight(WeightStatistics.of(sample.log_weight), tried), theirs.log_integral)


@pytest.mark.parametrize("independent", [True, False])
def test_either_kind_of_chain_is_the_filters_posterior_and_bridges_to_its_integral(case, independent):
    model, _, theirs = case
    pilot = paths.piloted(target := AnnualTarget(model), SEED, 1, lambda done: None)
    chains = mcmc.Chains(target, SEED, 4, 1, lambda done: None, pilot._replace(needed=2**15 if independent else None))
    chains.extend(1500)
    assert np.abs(scores_against_filter(Outcome(True, chains.sample()), theirs)).max() < Z
    assert_same_integral(log_integral(target, chains.sample()), theirs.log_integral)


def test_a_draw_is_given_the_weight_that_it_was_drawn_with():
    model = made_up.with_process_error(made_up.assessment(estimate_q=True), catch_log_sd=0.2)
    function = PathDraws.over(model, refit(model, SEED).subsample.draws)
    sample = function.weighted_draws(distinct_seeds(SEED, 0, 500))
    # A value that is all but on its bound has lost the digits of its coordinate.
    assert np.quantile(np.abs(function.log_weights_at(sample) - sample.log_weight), 0.9) < 1e-6


def test_the_bridge_of_a_model_with_no_paths_matches_quadrature(two_parameters):
    model, exact = two_parameters
    chains = mcmc.Chains(target := AnnualTarget(model), SEED, 4, 1, lambda done: None)
    chains.extend(1000)
    assert_same_integral(log_integral(target, chains.sample()), (exact["log total"], 0))


def test_a_proposal_that_is_too_narrow_gives_way_to_chains(monkeypatch):
    whole, adapted = refit(CALM, SEED), PathDraws.adapted

    def narrow(*arguments):
        function = adapted(*arguments)
        own = function._mixture
        return PathDraws(function._space, Mixture(own.shares[:1], own.centres[:1], own.scales[:1] / 30, 100))

    monkeypatch.setattr(PathDraws, "adapted", narrow)
    for remedy in ("taking_in", "with_wider_tails"):
        monkeypatch.setattr(PathDraws, remedy, lambda own, *arguments: own)
    fit = refit(CALM, SEED)
    assert (whole.verdict.method, fit.verdict.method, fit.verdict.converged) == ("sir --adapt", "mcmc", True)
    one, other = whole.summary.marginals["K"], fit.summary.marginals["K"]
    assert one.mean == pytest.approx(other.mean, abs=Z * math.hypot(one.error, other.error))


@pytest.mark.parametrize("draws", [None, 1500])
def test_chains_that_stick_on_heavy_paths_give_way_whatever_their_length(monkeypatch, draws):
    free = IndependenceChains.carried_on
    monkeypatch.setattr(IndependenceChains, "carried_on", lambda *all_: free(*all_)[:, ::50].repeat(50, axis=1))
    chains = mcmc.Chains(AnnualTarget(CALM), SEED, 4, 1, lambda done: None)
    mixed = chains.run(draws, lambda done: None, lambda: False)
    assert not mixed.is_slow and len(mixed.sample) == 4 * (draws or mcmc.DRAWS)


def test_chains_that_cannot_mix_stop_within_their_budget_and_name_the_cure(monkeypatch):
    monkeypatch.setattr(mcmc, "BUDGET", budget := 10**8)
    monkeypatch.setattr(paths, "_LEAST_EFFICIENCY", 2)
    monkeypatch.setattr("bsp_cli.inference.autocorrelation.FEWEST_EFFECTIVE", 10**9)
    run, spent = mcmc.Chains.run, []
    monkeypatch.setattr(mcmc.Chains, "run", lambda own, *a: (run(own, *a), spent.append(own.work))[0])
    failure = refit(WILD, SEED).verdict.failure
    assert budget / 3 < spent[0] <= budget
    assert "budget of" in failure and "prevent_overshoot = true under [model]" in failure


def test_the_quick_normals_are_standard_and_independent():
    values = Stream(SEED, Purpose.PATHS).normal(200_001)
    first, second = values[:100_000], values[-100_000:]
    assert stats.kstest(values, "norm").pvalue > 2 * stats.norm.sf(Z)
    for pair in ((first, second), (first**2, second**2), (values[:-1], values[1:])):
        assert abs(np.corrcoef(*pair)[0, 1]) < Z / math.sqrt(len(pair[0]))


def test_a_stock_that_just_escaped_collapse_is_drawn(tmp_path):
    """With many passes, the Kalman proposal slides into the collapse, and so missed a hundredth of this posterior."""
    fit = refit(hard_case("moratorium4", tmp_path).load(RUN).assessment, SEED)
    assert fit.verdict.converged
    assert np.abs(scores_against_reference("moratorium4", Outcome(True, fit.sample))).max() < Z


def test_a_steep_curve_keeps_its_share_of_a_real_posterior(europe, tmp_path):
    """A trial path that strayed above K once hid much of the posterior above an r of 1."""
    model = european("MULLSUR_IS", tmp_path, process_error=True).load(RUN).assessment
    ours = Outcome(True, refit(model, SEED).sample)
    share, error = filtered(model, ours.sample, np.random.default_rng(SEED), 16_000, 20).share_below("r", 1)
    assert ours.share_below("r", 1) == pytest.approx(share, abs=Z * math.hypot(error, ours.error("r", 1, share)))


@pytest.mark.parametrize("name", MODELS)
def test_a_paths_density_does_not_depend_on_the_others_in_its_block(name):
    """Trial paths settle after different numbers of passes, and the weights are exact only if each keeps its own."""
    space, rng = ChainSpace(MODELS[name], 12), np.random.default_rng(SEED)
    points = space.first_mixture().draw(rng.random(96))
    noise = rng.normal(size=(len(space.assessment.latent_names), 96))
    together = space.log_density(points, noise)
    assert np.isfinite(together).sum() > 20
    assert together.tolist() == [space.log_density(points[:, [k]], noise[:, [k]])[0] for k in range(96)]
