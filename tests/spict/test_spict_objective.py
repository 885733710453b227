"""The kernel against the slow twin, with every optional piece."""

import math

import numpy as np
import pytest
from made_up_spict import PIECES, assessment
from naive_spict import Twin

from bsp_cli.spict.likelihood import Likelihood
from bsp_cli.spict.parameters import first_point


@pytest.fixture(scope="module", params=PIECES)
def case(request):
    model = assessment(**PIECES[request.param])
    likelihood, point = Likelihood(model), first_point(model)
    twin = Twin(model, {one.name: one.value for one in model.parameters}, likelihood.covariate)
    weights = np.random.default_rng(1).normal(size=(1, twin.count, 4))
    found = likelihood.integrals(point[:, None], likelihood.rough_path(point), weights=weights)
    mode = twin.latent_values(found.paths[0])
    return twin, found, weights[0], mode, *twin.slopes_and_hessian(mode)


def test_the_path_is_the_twins_mode(case):
    *_, slopes, hessian = case
    assert np.abs(np.linalg.solve(hessian, slopes)).max() < 1e-5


def test_the_objective_is_laplaces_approximation_with_the_full_hessian(case):
    twin, found, _, mode, _, hessian = case
    expected = twin.cost(mode[:, None])[0] + 0.5 * np.linalg.slogdet(hessian / (2 * math.pi))[1]
    assert found.objective[0] == pytest.approx(expected, abs=1e-4)


def test_the_variance_of_any_sum_along_the_path(case):
    twin, found, weights, *_, hessian = case
    weights = weights.copy()
    weights[::4, 3] = np.add.reduceat(weights[:, 3], range(0, len(weights), 4))
    own = twin.latent_values(weights)
    assert found.variances[0, 0] == pytest.approx(own @ np.linalg.solve(hessian, own), rel=1e-3)


def test_steps_past_the_data_change_nothing():
    model = assessment(**PIECES["drifting productivity"])
    point, (short, long) = first_point(model), (Likelihood(model, until) for until in (0, 2010))
    first, second = (one.integrals(point[:, None], short.rough_path(point)).objective[0] for one in (short, long))
    assert first == pytest.approx(second, abs=1e-6)
