import math

import numba
import numpy as np
import pytest
from scipy import stats
from support import SEED

from bsp_cli.formats.legacy.sample_files import formatted
from bsp_cli.inference.mixture import Mixture
from bsp_cli.kernels.support import maths
from bsp_cli.model.random import Purpose, distinct_seeds, normals, uniforms

UNLIKELY = 1e-5


def _elementary(x, out):
    for i in range(len(x)):
        out[0, i], out[1, i], out[2, i] = maths.log(x[i]), maths.exp(x[i]), maths.exp_and_ratio(x[i])[1]


def test_log_and_exp_match_the_library():
    rng = np.random.default_rng(SEED)
    x = np.hstack([10 ** rng.uniform(-300, 300, 5000), rng.uniform(-600, 600, 5000), 1 + rng.normal(0, 1e-6, 99)])
    x = np.hstack([x, rng.normal(0, 1e-8, 99), 0, np.inf, np.nan])
    out = np.empty((3, len(x)))
    numba.njit(error_model="numpy")(_elementary)(x, out)
    with np.errstate(all="ignore"):
        np.testing.assert_allclose(out[0], np.log(x), rtol=1e-14)
        usual = (np.abs(x) < 700) & (x != 0)
        np.testing.assert_allclose(out[1:, usual], [np.exp(x[usual]), (np.expm1(x) / x)[usual]], rtol=1e-14)


@pytest.mark.parametrize("digits", [4, 8, 15])
def test_numbers_are_written_to_their_digits(digits):
    rng = np.random.default_rng(SEED)
    x = np.hstack([rng.normal(size=5000) * 10 ** rng.uniform(-120, 120, 5000), 0, 1, 1e8, 99999999.5, 0.99999999995])
    written = np.array(formatted([x], [digits]).split(), float)
    np.testing.assert_allclose(written, x, rtol=0.5 * 10.0 ** (1 - digits) + 1e-15)


@pytest.mark.parametrize("digits", [4, 8, 9, 15])
def test_numbers_are_laid_out_as_python_would(digits):
    """Every place of the point, with every number of zeros at the end."""
    x = np.array([float(f"{lead}e{k}") for lead in ("1", "-2.7", "3.004", "9.876") for k in (*range(-7, 18), -120, 99)])
    x = np.hstack([x, x * 1.00000001, x * 1.000000000001])
    assert formatted([x], [digits]).decode().split() == [f"{value:.{digits}G}" for value in x]


def test_seeds_are_written_whole():
    seeds = distinct_seeds(SEED, 0, 1000)
    assert formatted([seeds], [15]).decode().split() == [str(int(seed)) for seed in seeds]


def test_neighbouring_seeds_give_independent_numbers():
    seeds = np.arange(1.0, 50_001) + SEED * 50_000
    flat, bell = uniforms(seeds, 2, Purpose.IMPORTANCE), normals(seeds, 3, Purpose.IMPORTANCE)
    assert stats.kstest(flat.ravel(), "uniform").pvalue > UNLIKELY
    assert stats.kstest(bell.ravel(), "norm").pvalue > UNLIKELY
    correlations = np.corrcoef([*bell[:, 1:], bell[0, :-1]])[np.triu_indices(4, 1)]
    assert np.abs(correlations).max() < stats.norm.isf(UNLIKELY) / math.sqrt(len(seeds))


@pytest.mark.parametrize("df", [2.0, 4.0, 30.0])
def test_a_mixture_draws_from_the_density_that_it_reports(df):
    centres, scales = np.array([[0.0, 1], [3, -1]]), np.array([[[1, 0.8], [0.8, 2]], [[0.2, -0.1], [-0.1, 0.3]]])
    mixture, along = Mixture(np.array([0.3, 0.7]), centres, scales, df), np.array([1.0, -2.0])
    points = mixture.draw(distinct_seeds(SEED, 0, 30_000))
    parts = list(zip(mixture.shares, centres, scales, strict=True))
    density = sum(share * stats.multivariate_t(c, s, df).pdf(points.T) for share, c, s in parts)
    np.testing.assert_allclose(mixture.log_density(points), np.log(density), atol=1e-10)

    def cumulative(x):
        return sum(share * stats.t.cdf(x, df, along @ c, math.sqrt(along @ s @ along)) for share, c, s in parts)

    assert stats.kstest(along @ points, cumulative).pvalue > UNLIKELY
