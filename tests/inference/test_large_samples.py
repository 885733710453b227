"""A sample that is summarised in parts, and refits that are brief."""

import math

import made_up
import numpy as np
import pytest
from support import SEED, Z

from bsp_cli.annual.target import AnnualTarget
from bsp_cli.diagnostics.retro import peeled
from bsp_cli.diagnostics.variants import with_indices
from bsp_cli.inference import large_samples
from bsp_cli.inference.marginals import QUANTILES
from bsp_cli.inference.paths import Neighbour
from bsp_cli.inference.resample import Subsample, condensed
from bsp_cli.inference.search import IndependentSearch
from bsp_cli.model.quantities import quantities
from bsp_cli.posterior.fit import refit
from bsp_cli.posterior.summary import summarise_parts


def test_parts_give_numpys_quantiles_and_moments_however_they_are_stored(two_parameters, monkeypatch):
    model = two_parameters[0]
    sample, found = refit(model, SEED).sample, []
    monkeypatch.setattr(large_samples, "PART", 5000)
    for size in (777, len(sample)):
        blocks = [sample.take(slice(first, first + size)) for first in range(0, len(sample), size)]
        found.append(summarise_parts(model, lambda blocks=blocks: large_samples.in_parts(blocks)))
    assert found[0].marginals == found[1].marginals and found[0].status == found[1].status
    for name, values in quantities(model, sample):
        ours, weights = found[0].marginals[name], sample.weights
        exact = np.quantile(values, list(QUANTILES.values()), weights=weights, method="inverted_cdf")
        assert list(ours.quantiles.values()) == exact.tolist(), name
        assert (ours.mean, ours.sd) == pytest.approx(
            (weights @ values, math.sqrt(np.cov(values, aweights=weights, bias=True))), abs=1e-9
        )
    edges, shares = found[0].histograms["r"]
    np.testing.assert_allclose(
        shares, np.histogram(sample.columns["r"], [*edges, np.inf], weights=weights)[0], atol=1e-12
    )


def test_a_brief_refit_from_nearby_draws_is_the_same_posterior():
    model = made_up.with_process_error(made_up.assessment())
    shorter = with_indices(model, peeled(model, 1995))
    near = Neighbour(refit(model, SEED).subsample.draws, IndependentSearch(AnnualTarget(model), SEED, 1).particles)
    whole, brief = refit(shorter, SEED), refit(shorter, SEED + 1, brief=True, near=near)
    assert brief.verdict.converged
    for name in ("K", "r", "Bcur/K", "Fcur/Fmsy", "sigma_process"):
        one, other = whole.summary.marginals[name], brief.summary.marginals[name]
        assert one.mean == pytest.approx(other.mean, abs=Z * math.hypot(one.error, other.error)), name


@pytest.mark.parametrize("part", [500, 7000])
def test_a_subsample_from_parts_is_that_of_the_whole(part):
    sample = refit(made_up.assessment(), SEED).sample
    few = condensed(lambda: (sample.take(slice(first, first + part)) for first in range(0, len(sample), part)))
    ours, whole = Subsample.of(few), Subsample.of(sample)
    assert np.array_equal(ours.draws.seeds, whole.draws.seeds) and np.array_equal(ours.own_seeds, whole.own_seeds)
