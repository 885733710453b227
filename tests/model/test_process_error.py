from dataclasses import replace

import made_up
import naive
import numpy as np
import pytest
from scipy import stats
from support import SEED

from bsp_cli.advice.projection import project
from bsp_cli.annual.objective import Posterior
from bsp_cli.model.assessment import Curve
from bsp_cli.model.settings import Policy, ProjectionSettings, Rule
from bsp_cli.posterior.family import model_of

EXTRA = ((1993, 0.2), (2002, 0.5))
OUTLOOK = ProjectionSettings((), (4,), 1990)


def draws_of(model, count):
    rng = np.random.default_rng(SEED)
    named = [made_up.named(model, column) for column in made_up.spread_draws(model, count, SEED).T]
    named = [made_up.with_deviations(model, p, rng) for p in named]
    values = np.array([[p[name] for p in named] for name in model.value_names])
    return Posterior(model).sample_of(np.arange(float(count)), values, np.zeros(count)), named


@pytest.mark.parametrize("of_bmsy", [False, True])
@pytest.mark.parametrize("curve", Curve)
def test_objective_matches_the_twin(curve, of_bmsy):
    model = made_up.assessment(curve, method=7, estimate_q=of_bmsy, cat0=of_bmsy, timings=("mid", "end"))
    model = made_up.with_process_error(model, alpha_of_bmsy=of_bmsy, extra_process_sds=EXTRA)
    sample, named = draws_of(model, 60)
    expected = np.array([naive.objective(model, p) for p in named])
    assert 0 < len(sample) < 60
    assert sample.seeds.tolist() == np.flatnonzero(np.isfinite(expected)).tolist()
    np.testing.assert_allclose(sample.objective, expected[np.isfinite(expected)], rtol=1e-9)


def test_projections_carry_the_noise_that_they_are_given():
    model = made_up.with_process_error(made_up.assessment("fox"), extra_process_sds=EXTRA)
    draws, named = draws_of(model, 40)
    deviations = model_of(model).future_deviations(draws, draws.seeds, 4)
    future = project(model, OUTLOOK, Policy(Rule.QUOTA, 150), draws, deviations)
    for column, row in enumerate(draws.seeds.astype(int)):
        biomass = naive.history(model, named[row])[0][-1]
        for year in range(4):
            biomass = naive.projected_year(model, named[row], biomass, 150, False)[0] * np.exp(deviations[year, column])
            assert future.biomass[year + 1, column] == pytest.approx(biomass, rel=1e-9)


def test_projected_noise_has_each_years_sd_whatever_the_horizon():
    model = made_up.with_process_error(made_up.assessment(), extra_process_sds=EXTRA)
    draws = draws_of(model, 40)[0].take(np.zeros(20_000, int))
    seeds, sigma = np.arange(20_000.0) + SEED, draws.columns["sigma_process"][0]
    deviations = model_of(model).future_deviations(draws, seeds, 3)
    # The rows are for the starts of 2001, 2002 and 2003.
    for row, sd in zip(deviations, (sigma, sigma + 0.5, sigma), strict=True):
        assert stats.kstest(row / sd, "norm").pvalue > 1e-4
    assert stats.pearsonr(*deviations[:2]).pvalue > 1e-4
    assert (model_of(model).future_deviations(draws, seeds, 8)[:3] == deviations).all()
    assert (
        not model_of(replace(model, parameters=model.parameters[:-1], extra_process_sds=()))
        .future_deviations(draws, seeds, 3)
        .any()
    )
