"""The backward recursion of docs/kalman-proposal.md, against the same Gaussian model solved by one dense matrix."""

import numpy as np
from support import SEED

from bsp_cli.kernels.layout import KALMAN_YEAR, PATH
from bsp_cli.kernels.sampler import look_ahead

YEARS = 6
DRAWN = "intercept slope sd carry catch_effect index_precision index_information mid_precision mid_information"
DRAWN += " mid_share mid_offset"


def test_each_years_proposal_is_its_exact_conditional():
    years, rng = np.zeros(YEARS, KALMAN_YEAR).view(np.recarray), np.random.default_rng(SEED)
    for name in DRAWN.split():
        years[name][:, 0] = rng.uniform(0.1, 0.9, YEARS)
    years.slope[0] = years.carry[0] = years.mid_precision[0] = years.mid_information[0] = 0
    a, b, s, carry, effect, w, h, v, g, m, c = (years[name][:, 0].copy() for name in DRAWN.split())
    # The unknowns are standard normal: for each year, the catch's deviation and then the new process error.
    now, before, (of_catch, of_process) = np.eye(YEARS), np.eye(YEARS, k=-1), (np.eye(2 * YEARS)[k::2] for k in (0, 1))
    deviations = np.linalg.solve(now - carry[:, None] * before, s[:, None] * of_process)
    steps, middles = now - b[:, None] * before, m[:, None] * now + (1 - m)[:, None] * before
    usual, moved = np.linalg.solve(steps, a), np.linalg.solve(steps, effect[:, None] * of_catch + deviations)
    seen = np.diag(w) + middles.T @ np.diag(v) @ middles
    precision = np.eye(2 * YEARS) + moved.T @ seen @ moved
    information = moved.T @ (h + middles.T @ (g - v * c) - seen @ usual)

    look_ahead.look_ahead(years, 0.0, 1)
    unknowns, path = rng.normal(size=2 * YEARS), np.zeros(1, PATH).view(np.recarray)[0]
    for t, year in enumerate(years):
        path.log_biomass[0], path.deviation[0] = (
            before[t] @ (usual + moved @ unknowns),
            before[t] @ deviations @ unknowns,
        )
        path.expected[0] = a[t] + b[t] * path.log_biomass[0] + effect[t] * unknowns[2 * t]
        look_ahead.draw_catch_towards(year, path, 1)
        look_ahead.draw_towards(year, path, 1)
        ours = (path.catch_standard[0], year.catch_ratio[0]), (path.standard[0], year.variance_ratio[0])
        for k, moments in enumerate(ours, 2 * t):
            covariance = np.linalg.inv(precision[k:, k:])
            mean = covariance @ (information[k:] - precision[k:, :k] @ unknowns[:k])
            np.testing.assert_allclose(moments, [mean[0], covariance[0, 0]])
