"""Every sampler finds a posterior that lies within a hair of the K that crashes the stock."""

import functools
import math

import numpy as np
import pytest
from inference import knife_edge
from support import SEED, Z

from bsp_cli.annual.crash import GapCoordinates
from bsp_cli.annual.grid import grid_for
from bsp_cli.annual.objective import Posterior
from bsp_cli.annual.target import AnnualTarget
from bsp_cli.inference.covering import covering_proposal
from bsp_cli.inference.importance import weighted_draws
from bsp_cli.inference.mcmc import Chains
from bsp_cli.inference.search import IndependentSearch
from bsp_cli.model.random import distinct_seeds
from bsp_cli.posterior.answers import KNIFE_EDGE, shape_of
from bsp_cli.posterior.fit import refit

FORMS = {
    "plain": ((), {}),
    "alpha, cat0 and n": (("alpha", "cat0", "n"), {"curve": "pella-tomlinson"}),
    "continuous": (("alpha", "cat0"), {"continuous": True}),
}
FEWEST_EFFECTIVE = 1000  # Of any converged sample.


@functools.cache
def case(form):
    model = knife_edge.stock(*FORMS[form][0], **FORMS[form][1])
    return model, knife_edge.BruteForce(model, np.random.default_rng(SEED))


def by_weights(model):
    fit = refit(model, SEED)
    assert fit.verdict.converged
    return fit.sample


def by_chains(model):
    mixed = Chains(AnnualTarget(model), SEED, 4, 1, lambda done: None).run(None, lambda done: None, lambda: False)
    assert mixed.fewest_effective >= FEWEST_EFFECTIVE and not mixed.missed.share
    return mixed.sample


def by_grid(model):
    posterior, proposal = (
        Posterior(model),
        covering_proposal(AnnualTarget(model), SEED, 1, IndependentSearch(AnnualTarget(model), SEED, 1)),
    )
    pilot = weighted_draws(posterior, proposal, distinct_seeds(SEED, 0, 2**15))
    grid = grid_for(model, pilot, 2**15, proposal.coordinates)
    return weighted_draws(posterior, grid, np.arange(1.0, grid.cells + 1))


@pytest.mark.xdist_group("crash edge")
@pytest.mark.parametrize(
    ("form", "sampler"),
    [
        pytest.param(form, way, marks=[pytest.mark.slow] * (form != "plain"))
        for form, way in [("plain", by_grid), *((form, way) for form in FORMS for way in (by_weights, by_chains))]
    ],
)
def test_samplers_agree_with_brute_force(form, sampler):
    model, exact = case(form)
    sample, size = sampler(model), 1 / (1 / exact.effective_size + 1 / FEWEST_EFFECTIVE)

    def near(share):
        rounding = 1e-12  # A share of 1 has no Monte Carlo error, and the weights' sum ends differently by processor.
        return pytest.approx(share, abs=Z * math.sqrt(share * abs(1 - share) / size) + rounding)

    for name in model.estimated_names:
        for share in (0.1, 0.5, 0.9):
            assert sample.weights[sample.columns[name] <= exact.quantile(name, share)].sum() == near(share), name
    assert exact.share_within(0.01) > 0.5
    assert shape_of(model, sample).knife_edge == near(exact.share_within(KNIFE_EDGE))


@pytest.mark.parametrize("form", FORMS)
def test_gap_coordinates_invert_and_have_the_stretch_of_their_differences(form):
    model = knife_edge.stock(*FORMS[form][0], **FORMS[form][1])
    coordinates, step = GapCoordinates(Posterior(model), 0), 1e-3
    points = coordinates.from_values(np.array([[p.value] * 4 for p in model.estimated]))
    points[0] = (-18, -8, -1, 1)
    values, log_jacobian = coordinates.values_and_log_jacobian(points)
    assert coordinates.from_values(values) == pytest.approx(points, abs=1e-4)
    # Only K depends on the other coordinates, so the determinant is the product of the diagonal.
    slopes = [
        np.subtract(*(coordinates.values_and_log_jacobian(points + side * move[:, None])[0][row] for side in (1, -1)))
        for row, move in enumerate(step * np.eye(len(points)))
    ]
    assert np.log(np.array(slopes) / (2 * step)).sum(axis=0) == pytest.approx(log_jacobian, abs=1e-3)
