"""The sampler's weights against the slow twin, and its posterior against the truth of simulated stocks."""

import math
from dataclasses import replace

import numpy as np
import pytest
from made_up_spict import PIECES, assessment, series
from naive_spict import Twin
from scipy import special, stats
from support import SEED, Z
from validation.collapses import UNLIKELY, least_p_value

from bsp_cli.model.parameters import Parameter
from bsp_cli.model.random import Purpose, Stream
from bsp_cli.model.spict.parameters import SpictPrior
from bsp_cli.posterior.fit import refit
from bsp_cli.spict.likelihood import Likelihood
from bsp_cli.spict.parameters import first_point
from bsp_cli.spict.simulation import simulated
from bsp_cli.spict.target import SpictDraws, SpictTarget


def mean_and_error(log_weights, values=1.0):
    """Of the weights times the values, on the scale of the weights' own sum."""
    terms = np.exp(log_weights) * values
    return terms.mean(), terms.std() / math.sqrt(len(terms))


@pytest.mark.parametrize("piece", ["plain", "robust", "drifting productivity", "two seasons"])
def test_the_paths_weights_are_exact_where_laplaces_approximation_is_not(piece):
    """The twin's own draws are from a t about the mode."""
    model, rng, count = assessment(**PIECES[piece] | {"steps_per_year": 4}), np.random.default_rng(SEED), 20_000
    likelihood, point = Likelihood(model), first_point(model)
    twin = Twin(model, {one.name: one.value for one in model.parameters})
    (laplace,), (mode,), _ = likelihood.integrals(point[:, None], likelihood.rough_path(point))
    noise = rng.normal(size=(count, twin.count + 1, 4))
    objective, paths, _ = likelihood.integrals(point[:, None].repeat(count, axis=1), mode, 0.1, noise=noise)
    centre = twin.latent_values(mode)
    proposal = stats.multivariate_t(centre, np.linalg.inv(twin.slopes_and_hessian(centre)[1]), df=12, seed=rng)
    theirs = proposal.rvs(5 * count)
    log_weights = laplace - twin.cost(theirs.T) - proposal.logpdf(theirs)
    for ours, own in ((1.0, 1.0), (paths[:, -1, 0] - mode[-1, 0], theirs[:, twin.count - 1] - mode[-1, 0])):
        (found, error), (expected, other) = mean_and_error(laplace - objective, ours), mean_and_error(log_weights, own)
        assert abs(found - expected) < Z * math.hypot(error, other)


PRIORS = {"K": (1000, 0.5), "m": (100, 0.3), "sigma_process": (0.1, 0.4), "sigma_F": (0.15, 0.3)}
PRIORS |= {"sigma_1": (0.15, 0.4), "sigma_catch": (0.1, 0.4), "alpha": (0.8, 0.2), "F": (0.15, 0.4)}


def simulated_stock(rng, number):
    """q has a flat prior on its log, under which any true value will do."""
    priors = tuple(SpictPrior(name, math.log(median), sd, 2000) for name, (median, sd) in PRIORS.items())
    surveys = (series("a", 2000.5, 1, [1.0] * 15),)
    pattern = assessment(catch=series("catch", 2000, 1, [100] * 15, 1), surveys=surveys, steps_per_year=8)
    pattern = replace(pattern, priors=priors, parameters=(Parameter("n", 2.0),))
    truth = {name: median * math.exp(sd * rng.normal()) for name, (median, sd) in PRIORS.items()}
    truth |= {"n": 2.0, "q_1": 0.001, "first_F": truth["F"]}
    model, biomass = simulated(pattern, truth, {}, SEED * 1000 + number)
    return replace(model, priors=priors), truth | {"Bcur": biomass[-1]}


@pytest.mark.parametrize("tries", [1, 20])
def test_dropping_light_draws_early_changes_no_mean(tries):
    target, count = SpictTarget(simulated_stock(np.random.default_rng(SEED), 0)[0]), 6000
    mixture, seeds = target.first_mixture().mixture, SEED + np.arange(count) / count
    function, points = SpictDraws(target, mixture).for_tries(tries), mixture.draw(-seeds)
    some = function.weighted_draws(seeds)
    every = target.sample(-seeds, points, mixture.log_density(points), Stream(SEED, Purpose.PATHS))
    assert len(some) < 0.6 * count and function.log_weights_at(some) == pytest.approx(some.log_weight)
    for name in ("K", "sigma_process", "Bcur"):
        terms = (np.exp(one.log_weight - every.log_weight.max()) * one.columns[name] for one in (some, every))
        found, expected = (np.pad(own, (0, count - len(own))) for own in terms)
        assert abs(found.mean() - expected.mean()) < Z * math.hypot(found.std(), expected.std()) / math.sqrt(count)


def test_a_batch_may_keep_no_draw():
    target = SpictTarget(simulated_stock(np.random.default_rng(SEED), 0)[0])
    function = SpictDraws(target, target.first_mixture().mixture).for_tries(10**12)
    none = function.weighted_draws(SEED + np.arange(3) / 3)
    assert len(none) == len(function.log_weights_at(none)) == 0


@pytest.mark.slow
def test_the_posterior_is_calibrated_and_a_narrower_one_is_not():
    names, rng, right, narrow = [*list(PRIORS)[:-1], "Bcur"], np.random.default_rng(SEED), [], []
    for number in range(60):
        model, truth = simulated_stock(rng, number)
        fit = refit(model, number + 1, brief=True)
        assert fit.verdict.converged
        draws, true = np.log(fit.subsample.draws.matrix(names)), np.log([[truth[name]] for name in names])
        for ranks, values in ((right, draws), (narrow, (draws + np.median(draws, axis=1, keepdims=True)) / 2)):
            ranks.append((np.sum(values < true, axis=1) + 0.5) / (values.shape[1] + 1))
    assert least_p_value(np.array(right).T) > UNLIKELY > least_p_value(np.array(narrow).T)


def test_simulated_data_follow_the_twins_density():
    """At the true values, each series' squared errors sum to a chi-squared, and so do the steps of log biomass."""
    model = assessment(catch=series("catch", 1900, 1, [100] * 100, 1), surveys=(series("a", 1900, 1, [1.0] * 100),))
    truth = {one.name: one.value for one in model.parameters} | {"alpha": 0.8, "first_F": 0.1}
    made, biomass = simulated(model, truth, {1900: 0.1, 1950: 0.1}, SEED)
    n, h, sd = truth["n"], 1 / 4, truth["sigma_process"]
    growth = n ** (n / (n - 1)) / (n - 1) * truth["m"] / truth["K"] * (1 - (biomass / truth["K"]) ** (n - 1))
    steps = (np.diff(np.log(biomass)) - h * (growth[:-1] - 0.1 - sd**2 / 2)) / (sd * h**0.5)
    index = np.log(made.surveys[0].values / (truth["q_1"] * biomass[:-1:4])) / made.surveys[0].relative_sds
    catch = np.log(made.catch.values / (0.1 * biomass[:-1].reshape(-1, 4).mean(axis=1))) / made.catch.relative_sds
    for scores in (steps, index / truth["sigma_1"], catch / truth["sigma_catch"]):
        assert abs(special.ndtri(special.chdtr(len(scores), scores @ scores))) < Z
        assert abs(scores.mean()) * len(scores) ** 0.5 < Z
