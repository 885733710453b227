import numpy as np
import pytest
from support import SEED

from bsp_cli.inference.row_quantiles import row_quantiles

SHARES = (0, 0.025, 0.1, 0.5, 0.9, 0.975, 1)
KINDS = {
    "skewed": lambda normal: np.exp(3 * normal),
    "of both signs": lambda normal: normal,
    "with crashed stocks": lambda normal: np.maximum(normal + 1, 0),
    "with ties": np.round,
    "constant": np.ones_like,
    "a few bits apart": lambda normal: 1 + 1e-15 * normal,
    "over all magnitudes": lambda normal: np.sign(normal) * 10 ** (300 * np.sin(50 * normal)),
    "whole numbers": lambda normal: (100 * normal).astype(int),
    "strided": lambda normal: np.asfortranarray(normal)[:, ::-1],
}


@pytest.mark.parametrize("count", [1, 2, 3, 1024, 5001])
@pytest.mark.parametrize("kind", KINDS)
def test_they_are_numpys_quantiles(kind, count):
    rows = KINDS[kind](np.random.default_rng(SEED).normal(size=(4, count)))
    before, expected = rows.copy(), np.quantile(rows, SHARES, axis=1).T
    assert row_quantiles(rows, SHARES) == pytest.approx(expected, rel=1e-12, abs=0)
    assert np.array_equal(rows, before)


def test_infinities_are_at_the_ends_and_nan_is_last():
    rows = np.array([[-np.nan, 3, np.inf, -np.inf, 1, np.nan, 2, -1, 4]])
    assert row_quantiles(rows, (1 / 8, 3 / 8, 5 / 8)).tolist() == [[-1, 2, 4]]


@pytest.mark.parametrize(("count", "share"), [(0, 0.5), (0, 0), (10, 1.1), (10, -0.1)])
def test_a_quantile_that_does_not_exist_is_refused(count, share):
    with pytest.raises(IndexError, match="no quantiles"):
        row_quantiles(np.ones((2, count)), (share,))
