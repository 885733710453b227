"""Pareto-smoothed leave-one-out, for the mean of normal data, whose answer is known."""

import numpy as np
import pytest
from scipy import stats
from support import SEED, Z

from bsp_cli.inference.criteria import LeftOut
from bsp_cli.model.sample import normalised

DATA, DRAWS = np.array([-1.1, 0.3, 0.4, 0.9, 2.0, -0.2]), 40_000


@pytest.mark.parametrize("widened", [1, 2], ids=["equal weights", "importance weights"])
def test_each_score_is_the_density_given_the_others(widened):
    posterior, count = stats.norm(DATA.mean(), len(DATA) ** -0.5), len(DATA)
    proposal = stats.norm(DATA.mean(), widened * posterior.std())
    means = proposal.rvs(DRAWS, np.random.default_rng(SEED))
    for value in DATA:
        own = stats.norm(means).logpdf(value)
        found = LeftOut.of(own, posterior.logpdf(means) - proposal.logpdf(means))
        exact = stats.norm((DATA.sum() - value) / (count - 1), np.sqrt(1 + 1 / (count - 1))).logpdf(value)
        weights = normalised(found.log_weights)
        error = np.sqrt(np.sum((weights * (np.exp(own - exact) - 1)) ** 2))
        assert found.is_reliable and found.score == pytest.approx(exact, abs=Z * error)


def test_a_point_that_decides_the_fit_is_unreliable():
    assert not LeftOut.of(-2 * np.random.default_rng(SEED).standard_normal(DRAWS) ** 2).is_reliable
