"""Each optional piece of the model, against the slow twin."""

from dataclasses import replace

import made_up
import naive
import numpy as np
import pytest
from support import SEED
from validation.pieces import TOGETHER

from bsp_cli.annual.chain_space import ChainSpace
from bsp_cli.annual.objective import Posterior
from bsp_cli.annual.stocks import AnnualStocks
from bsp_cli.model.assessment import Curve
from bsp_cli.model.latent import cost_from_noise, from_noise
from bsp_cli.posterior.family import model_of


def drawn(model, count):
    rng = np.random.default_rng(SEED)
    starts = np.array([[p.value] for p in model.estimated])
    columns = np.hstack([starts, made_up.spread_draws(model, count - 1, SEED)]).T
    named = [made_up.with_deviations(model, made_up.named(model, column), rng) for column in columns]
    assert sorted(named[0]) == sorted(model.value_names)
    return np.array([[p[name] for p in named] for name in model.value_names]), named


def assert_matches_twin(model, count=12):
    values, named = drawn(model, count)
    twin = [naive.objective(model, p) for p in named]
    assert np.isfinite(twin).any()
    np.testing.assert_allclose(Posterior(model).objective_of(values), twin, rtol=1e-9)


@pytest.mark.parametrize("curve", Curve)
@pytest.mark.parametrize("pieces", [*([name] for name in made_up.PIECES), TOGETHER], ids=lambda names: names[-1])
def test_the_objective(curve, pieces):
    model = made_up.assessment(curve, method=7, estimate_q=True, cat0=curve.has_shape, timings=("mid", "start"))
    assert_matches_twin(made_up.with_pieces(model, *pieces))


@pytest.mark.parametrize("curve", ["schaefer", "fletcher-schaefer"])
@pytest.mark.parametrize(
    "piece", ["catch error", "unknown catch", "status priors", "reduced production", "creep", "intermediate years"]
)
def test_the_objective_in_continuous_time_under_the_shortcut_for_q(curve, piece):
    assert_matches_twin(made_up.with_pieces(made_up.assessment(curve, continuous=True), piece), count=5)


def test_an_under_reported_catch_is_never_below_the_record():
    model = made_up.with_pieces(made_up.assessment(), "under-reporting")
    values = drawn(model, 1)[0].repeat(2, axis=1)
    values[-1] = 0.01, -0.01
    assert np.isfinite(Posterior(model).objective_of(values)).tolist() == [True, False]


@pytest.mark.parametrize("pieces", [TOGETHER, ["under-reporting"], ["under-reporting", "late process error"]])
def test_the_law_of_latent_values_is_the_twins(pieces):
    model = made_up.with_pieces(made_up.assessment(estimate_q=True), *pieces)
    p, blocks = made_up.named(model, [p.value for p in model.estimated]), model.latent_blocks.values()
    noise = np.random.default_rng(SEED).normal(size=(len(model.latent_names), 2))
    named = {name: np.full(2, value) for name, value in p.items()}
    twin = [
        naive.prior_cost(model, p | dict(zip(model.latent_names, column, strict=True)))
        for column in from_noise(blocks, named, noise).T
    ]
    assert np.diff(cost_from_noise(blocks, named, noise)) == pytest.approx(np.diff(twin))


@pytest.mark.parametrize("pieces", [TOGETHER, ["catch error"], ["under-reporting", "late process error"]])
def test_the_chains_density_is_the_twins_times_the_jacobian_of_the_noise(pieces):
    model = made_up.with_pieces(made_up.assessment(estimate_q=True, timings=("mid", "end")), *pieces)
    space, size = ChainSpace(model), len(model.latent_names)
    point = space.points_at(np.array([[p.value] for p in model.estimated], float), np.full((2, 1), 0.6))
    found = []
    for noise in np.random.default_rng(SEED).normal(size=(3, size, 1)):
        around = space.values(point.repeat(2 * size, axis=1), noise + 1e-6 * np.c_[np.eye(size), -np.eye(size)])[-size:]
        log_jacobian = np.linalg.slogdet((around[:, :size] - around[:, size:]) / 2e-6)[1]
        p = dict(zip(model.value_names, space.values(point, noise)[:, 0], strict=True))
        twin = log_jacobian - naive.objective(model, p) + np.sum(noise**2) / 2
        found.append(space.log_density(point, noise)[0] - twin)
    assert np.ptp(found) < 1e-5


@pytest.mark.parametrize("continuous", [False, True])
def test_projections_have_reduced_production(continuous):
    model, p = replace(made_up.assessment(continuous=continuous), reduced_below=0.25), {"K": 1000.0, "r": 0.4}
    starts = np.array([100.0, 240.0, 600.0])
    year = AnnualStocks(model, {name: np.full(3, value) for name, value in p.items()}).year(starts, 5.0)
    assert year.end == pytest.approx([naive.projected_year(model, p, start, 5.0, False)[0] for start in starts])
    if not continuous:
        assert year.end[0] == pytest.approx(100 + 0.4 * 100 * 0.9 * (0.1 / 0.25) - 5)


def test_projected_deviations_carry_on_from_each_draws_last():
    model = made_up.with_pieces(made_up.assessment(), "autocorrelation")
    values, (p,) = drawn(model, 1)
    values[model.value_names.index("deviation_2000")], count = 0.3, 20_000
    draws = Posterior(model).sample_of(np.zeros(1), values, np.zeros(1)).take(np.zeros(count, int))
    ahead = model_of(model).future_deviations(draws, np.arange(count) + SEED + 0.0, 3)
    for lag, row in enumerate(ahead, 1):
        sd = p["sigma_process"] * np.sqrt(1 - p["rho"] ** (2 * lag))
        assert abs(row.mean() - 0.3 * p["rho"] ** lag) < 4.5 * sd / np.sqrt(count)
        assert abs(row.std() / sd - 1) < 4.5 / np.sqrt(2 * count)
