"""The backward recursion of docs/kalman-proposal.md, against the same Gaussian model solved by one dense matrix."""

import numpy as np
from support import SEED

from bsp_cli.kernels.layout import KALMAN_YEAR
from bsp_cli.kernels.sampler.kalman import _look_ahead

YEARS = 6
DRAWN = "intercept slope sd index_precision index_information mid_precision mid_information mid_share mid_offset"


def test_each_years_proposal_is_its_exact_conditional():
    years, rng = np.zeros(YEARS, KALMAN_YEAR).view(np.recarray), np.random.default_rng(SEED)
    for name in DRAWN.split():
        years[name][:, 0] = rng.uniform(0.1, 0.9, YEARS)
    years.slope[0] = years.mid_precision[0] = years.mid_information[0] = 0
    a, b, s, w, h, v, g, m, c = (years[name][:, 0].copy() for name in DRAWN.split())
    now, before = np.eye(YEARS), np.eye(YEARS, k=-1)
    steps, middles = now - b[:, None] * before, m[:, None] * now + (1 - m)[:, None] * before
    precision = steps.T @ np.diag(s**-2) @ steps + np.diag(w) + middles.T @ np.diag(v) @ middles
    information = steps.T @ (a / s**2) + h + middles.T @ (g - v * c)

    _look_ahead(years, 0.0, 1)
    path = rng.normal(size=YEARS)
    for t in range(YEARS):
        covariance = np.linalg.inv(precision[t:, t:])
        mean = covariance @ (information[t:] - precision[t:, :t] @ path[:t])
        last, ratio = before[t] @ path, years.variance_ratio[t, 0]
        expected, coupling = a[t] + b[t] * last, v[t] * m[t] * (1 - m[t])
        towards = years.information[t, 0] - coupling * last - years.precision[t, 0] * expected
        np.testing.assert_allclose(
            [expected + s[t] ** 2 * ratio * towards, s[t] ** 2 * ratio], [mean[0], covariance[0, 0]]
        )
