import made_up
import numpy as np
import pytest
from arviz_stats.base import array_stats
from scipy import signal, stats
from support import SEED, Z

from bsp_cli.annual.objective import Posterior
from bsp_cli.annual.target import AnnualTarget
from bsp_cli.inference.autocorrelation import Mixing, failed_checks, geweke_scores
from bsp_cli.inference.marginals import marginal_of
from bsp_cli.inference.mcmc import Chains
from bsp_cli.model.prior_draws import PriorDraws


def autoregressive(phi, chains=4, length=2000):
    noise = np.random.default_rng(SEED).normal(size=(chains, length + 500))
    return signal.lfilter([1], [1, -phi], noise)[:, 500:]


def chain_sample(model, draws=1500):
    chains = Chains(AnnualTarget(model), SEED, 4, 1, lambda done: None)
    chains.extend(draws)
    return chains.sample()


@pytest.mark.parametrize("phi", [-0.4, 0, 0.5, 0.95])
@pytest.mark.parametrize("shape", [np.exp, lambda x: np.round(x, 1), lambda x: x + np.arange(4)[:, None] / 3])
def test_mixing_matches_arviz(phi, shape):
    draws = shape(autoregressive(phi))
    ours = Mixing.of(draws)
    assert ours.rhat == pytest.approx(array_stats.rhat(draws), rel=1e-6)
    assert ours.bulk == pytest.approx(array_stats.ess(draws, method="bulk"), rel=0.01)
    assert ours.tail == pytest.approx(array_stats.ess(draws, method="tail", prob=(0.05, 0.95)), rel=0.01)
    assert ours.error == pytest.approx(array_stats.mcse(draws, method="mean"), rel=0.01)


def test_stuck_slow_and_uneven_chains_fail():
    good = autoregressive(0)
    assert failed_checks({"x": Mixing.of(good)}) == []
    for bad in (np.ones((4, 2000)), good * [[1], [1], [1], [3]], good + [[0], [0], [0], [1]], autoregressive(0.98)):
        assert failed_checks({"x": Mixing.of(good), "y": Mixing.of(bad)})[0].count("y") == 1


def test_geweke_scores_are_standard_normal_unless_a_chain_drifts():
    draws = autoregressive(0.5, chains=200)
    assert stats.kstest(geweke_scores(draws), "norm").pvalue > 1e-4
    assert max(geweke_scores(draws[:4] + np.linspace(0, 3, 2000))) < -Z


def test_chains_match_quadrature(two_parameters):
    model, exact = two_parameters
    sample = chain_sample(model)
    for name in ("K", "r"):
        draws = sample.columns[name].reshape(4, -1)
        assert draws.mean() == pytest.approx(exact[name], abs=Z * Mixing.of(draws).error)


@pytest.mark.parametrize(
    ("curve", "method", "timings", "estimated"),
    [
        ("schaefer", 4, ("start", "mid"), ("K", "r", "sigma_1")),
        ("fox", 8, ("end", "end"), ("K", "alpha", "q_1")),
        ("pella-tomlinson", 9, ("mid", [0.2, 0.7]), ("K", "r", "n", "sigma", "cat0")),
        ("fletcher-schaefer", 6, ("mid", "start"), ("K", "r")),
    ],
)
def test_state_space_chains_match_plain_draws_from_the_priors(curve, method, timings, estimated):
    """Those need no guide, no proposal and no chain: only the objective, which has a twin."""
    model = made_up.assessment(curve, False, method, "q_1" in estimated, "cat0" in estimated, timings)
    model = made_up.with_process_error(made_up.with_only(model, *estimated), extra_process_sds=((1995, 0.2),))
    seeds, posterior = np.arange(300_000.0), Posterior(model)
    free, log_density = PriorDraws(model.estimated).draw(seeds)
    values, sds = posterior.values(free), np.array([free[-1] + 0.2 * (year == 1995) for year in model.deviations])
    values[len(model.names) :] = deviations = np.random.default_rng(SEED).normal(0, sds)
    plain = posterior.sample_of(seeds, values, log_density + stats.norm.logpdf(deviations, 0, sds).sum(axis=0))
    sample = chain_sample(model)
    for name in (*estimated, "sigma_process", "Bcur/K", "deviation_1995", "deviation_1999"):
        expected, draws = marginal_of(plain.quantity(name), plain.weights), sample.quantity(name).reshape(4, -1)
        error = np.hypot(expected.error, Mixing.of(draws).error)
        assert error < 0.1 * expected.sd
        assert draws.mean() == pytest.approx(expected.mean, abs=Z * error), name
