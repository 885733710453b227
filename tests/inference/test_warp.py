"""Mixtures in normal scores, on independent logs of exponential values, whose density and moments are known."""

import numpy as np
import pytest
from support import SEED, Z

from bsp_cli.inference.marginals import marginal_of
from bsp_cli.inference.mixture_fit import fit_mixture
from bsp_cli.inference.warp import NO_WARP, Warp
from bsp_cli.inference.weights import WeightStatistics, log_mean_weight
from bsp_cli.model.sample import normalised

SIZE, DRAWS = 14, 40_000


def weighted(warped):
    rng = np.random.default_rng(SEED)
    known = np.log(rng.exponential(size=(SIZE, 10_000)))
    mixture = fit_mixture(known, np.ones(10_000), 3, Warp.of(known, range(SIZE - 1)) if warped else NO_WARP)
    points = mixture.draw(rng.random(DRAWS))
    return points, (points - np.exp(points)).sum(axis=0) - mixture.log_density(points)


def test_its_weights_are_exact():
    points, log_weights = weighted(True)
    log_integral, error = log_mean_weight(WeightStatistics.of(log_weights), DRAWS)
    assert log_integral == pytest.approx(0, abs=Z * error)
    for row in points[[0, -1]]:
        found = marginal_of(row, normalised(log_weights))
        assert found.mean == pytest.approx(-np.euler_gamma, abs=Z * found.error)


def test_it_wastes_fewer_draws():
    warped, plain = (WeightStatistics.of(weighted(way)[1]).effective_size for way in (True, False))
    assert warped > 2 * plain


def test_a_constant_row_can_be_undone():
    warp, points = Warp.of(np.full((1, 50), 3.0), [0]), np.array([[2.0, 3.0, 4.0]])
    warp.undo(scores := warp.scores(points)[0])
    assert scores == pytest.approx(points)
