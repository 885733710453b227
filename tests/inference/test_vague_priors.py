"""Priors that spread over hundreds of powers of ten, as BUGS models often have."""

import math
from dataclasses import replace

import made_up
import pytest
from support import SEED, Z

from bsp_cli.inference.marginals import marginal_of
from bsp_cli.inference.moments import RunningMoments
from bsp_cli.model.priors import Family, Prior, lognormal_by_median
from bsp_cli.posterior.fit import refit

VAGUE = Prior(Family.GAMMA, (0.001, 0.001))


def with_vague(name, prior, lower, upper):
    """The errors are small, so that the fall in the indices rules out a stock too large to have been touched."""
    model = made_up.with_only(made_up.assessment(), "K", "r")
    changes = dict.fromkeys(("sigma_1", "sigma_2"), {"value": 0.08})
    changes[name] = {"prior": prior, "lower": lower, "upper": upper}
    return replace(model, parameters=tuple(replace(p, **changes.get(p.name, {})) for p in model.parameters))


@pytest.mark.parametrize(
    ("name", "prior", "bounds", "all_that_matters"),
    [
        ("r", lognormal_by_median(0.3, 3), (0, 1.2), (1e-8, 1.2)),
        # An inverse gamma, whose far tail the data rule out.
        ("K", replace(VAGUE, power=-1), (300, math.inf), (300, 30_000)),
    ],
)
def test_means_agree_with_quadrature(name, prior, bounds, all_that_matters):
    truth = made_up.by_quadrature(with_vague(name, prior, *all_that_matters), (60, 60))
    fit = refit(with_vague(name, prior, *bounds), SEED)
    found = marginal_of(fit.sample.columns["r"], fit.sample.weights)
    assert abs(found.mean - truth["r"]) < Z * found.error
    assert fit.verdict.converged


def test_a_posterior_too_near_zero_is_noticed():
    """The likelihood is flat as r nears zero, and half of this prior is below 1e-300."""
    model = with_vague("r", VAGUE, 0, 1.2)
    (problem,) = RunningMoments(model, refit(model, SEED).sample).overflows
    assert "r is too small to compute" in problem


def test_a_posterior_with_no_end_has_not_converged(bsp):
    """With such errors, a stock too large to have been touched fits as well as any."""
    text = (bsp / "data/hake/hake.toml").read_text().replace("sigma = 0.2", "sigma = 0.6")
    vague = text.replace('"uniform", min = 500_000, max = 5_000_000', '"inverse-gamma", shape = 0.001, scale = 0.001')
    result = bsp("sir", bsp.write("data/hake/vague.toml", vague), status=3)
    assert "K is too large to compute (bound it above)" in result.stderr
    assert "To converge" not in result.stderr
