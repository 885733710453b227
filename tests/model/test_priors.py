import itertools
import math

import naive
import numpy as np
import pytest
from scipy import integrate, stats
from support import SEED

from bsp_cli.model.parameters import Parameter
from bsp_cli.model.prior_draws import PriorDraws, log_prior
from bsp_cli.model.priors import Family, JointPrior, Prior
from bsp_cli.model.random import distinct_seeds
from bsp_cli.model.truncated import contradicts_bounds

PRIORS = [
    Prior(family, arguments, power)
    for family, arguments in [
        (Family.UNIFORM, ()),
        (Family.LOG_UNIFORM, ()),
        (Family.NORMAL, (0.5, 0.3)),
        (Family.LOGNORMAL, (-1.0, 0.6)),
        (Family.STUDENT, (0.4, 0.2, 3.5)),
        (Family.GAMMA, (2.5, 4.0)),
        (Family.GAMMA, (0.001, 0.001)),
    ]
    for power in (1.0, 2.0, -1.0, -2.0)
] + [Prior(Family.BETA, (2.0, 5.0)), Prior(Family.BETA, (1.0, 1.0), 2.0)]
SEEDS = distinct_seeds(SEED, 0, 20_000)
UNLIKELY = 1e-5


@pytest.mark.parametrize("prior", PRIORS, ids=str)
def test_density_matches_scipy(prior):
    values = np.array([0.25, 0.4, 0.77, 0.95])
    ours = log_prior([Parameter("x", None, prior, 0.2, 0.95)], values[None])
    np.testing.assert_allclose(ours, naive.log_prior(prior, values), rtol=1e-11, atol=1e-12)


@pytest.mark.parametrize("prior", PRIORS, ids=str)
def test_draws_follow_the_truncated_density(prior):
    draws, log_density = PriorDraws([Parameter("x", None, prior, 0.2, 0.95)]).draw(SEEDS)
    grid = np.linspace(0.2, 0.95, 4001)
    cumulative = integrate.cumulative_simpson(np.exp(naive.log_prior(prior, grid)), x=grid, initial=0)
    assert stats.kstest(draws[0], lambda x: np.interp(x, grid, cumulative / cumulative[-1])).pvalue > UNLIKELY
    np.testing.assert_allclose(log_density, naive.log_prior(prior, draws[0]) - math.log(cumulative[-1]), atol=1e-6)


def test_draws_from_a_far_tail():
    draws = PriorDraws([Parameter("x", None, Prior(Family.NORMAL, (0.0, 1.0)), 5.5, 9)]).draw(SEEDS)[0][0]
    assert stats.kstest(draws, stats.truncnorm(5.5, 9).cdf).pvalue > UNLIKELY


def test_joint_draws_follow_the_bivariate_t():
    parameters = [Parameter(name, None, Prior(), 0.01, 5) for name in ("r", "n")]
    draws, log_density = PriorDraws(parameters, JointPrior(0.4, 1.4, 0.016, 0.11, -0.036, 4.0)).draw(SEEDS)
    scale, offsets = np.array([[0.016, -0.036], [-0.036, 0.11]]), draws.T - [0.4, 1.4]
    distances = np.sum(offsets @ np.linalg.inv(scale) * offsets, axis=1)
    assert stats.kstest(distances / 2, stats.f(2, 4).cdf).pvalue > UNLIKELY
    assert stats.kstest(draws[1], stats.t(4, 1.4, math.sqrt(0.11)).cdf).pvalue > UNLIKELY
    np.testing.assert_allclose(log_density, stats.multivariate_t([0.4, 1.4], scale, 4).logpdf(draws.T), atol=1e-10)


@pytest.mark.parametrize(
    "prior, twin",
    [
        (Prior(Family.NORMAL, (5.0, 0.3)), stats.norm(5, 0.3)),
        (Prior(Family.LOGNORMAL, (1.6, 0.1)), stats.lognorm(0.1, scale=math.exp(1.6))),
        (Prior(Family.STUDENT, (5.0, 0.2, 30.0)), stats.t(30, 5, 0.2)),
        (Prior(Family.STUDENT, (5.0, 0.2, 1e-9)), stats.t(1e-9, 5, 0.2)),
    ],
)
def test_bounds_contradict_a_prior_when_they_hold_next_to_none_of_it(prior, twin):
    found = set()
    for lower, width in itertools.product((0, 1, 4.9, 5, 5.2, 6, 20), (1e-11, 1e-3, 1, 100)):
        mass = min(twin.cdf(lower + width) - twin.cdf(lower), twin.sf(lower) - twin.sf(lower + width))
        contradicts = contradicts_bounds(Parameter("r", None, prior, lower, lower + width))
        assert contradicts == (mass < 1e-9), (lower, width)
        found.add(contradicts)
    assert found == {True, False}
