"""Whether the process deviations are independent, with no trend.

Their estimates are smoothed, and would seem correlated under a true model. So each statistic is worked out for draws of
them, which are independent under it. The mean of a standard score over the draws then has a variance of 1 less the
score's own posterior variance.
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy import special

from bsp_cli.diagnostics.findings import DeviationTests
from bsp_cli.kernels.model.latent import innovation_share
from bsp_cli.model.latent import sds_of
from bsp_cli.model.sample import Array
from bsp_cli.posterior.fit import Fit

_FEWEST_YEARS = 8
_LEAST_VARIANCE = 0.25  # Of a mean score. Where the data say little, that variance is itself poorly known.


def _lag_correlation(rows: Array) -> Array:
    offsets = rows - rows.mean(axis=0)
    return np.asarray(np.sum(offsets[1:] * offsets[:-1], axis=0) / np.maximum(np.sum(offsets**2, axis=0), 1e-300))


def _standard_scores(draws: Array) -> dict[str, Array]:
    """Each is about standard normal for independent values. That of the runs is high where they are few."""
    count, signs = len(draws), draws > 0
    line, offsets = np.arange(count) - (count - 1) / 2, draws - draws.mean(axis=0)
    return {
        "trend": line @ offsets / np.sqrt(line @ line * offsets.var(axis=0, ddof=1)),
        "runs": (count - 1 - 2 * np.sum(signs[1:] != signs[:-1], axis=0)) / math.sqrt(count - 1),
        "correlation": (_lag_correlation(draws) + 1 / count) * count * math.sqrt(count - 1) / (count - 2),
    }


def deviation_tests(years: Sequence[int], estimates: Array, innovations: Array) -> DeviationTests | None:
    """`innovations` are in their own sds, with a column for each draw. None where the years are too few."""
    if len(years) < _FEWEST_YEARS:
        return None
    p_values = {}
    for name, scores in _standard_scores(innovations).items():
        score = scores.mean() / math.sqrt(max(1 - scores.var(), _LEAST_VARIANCE))
        p_values[name] = float(special.ndtr(-score) if name == "runs" else 2 * special.ndtr(-abs(score)))
    sd, correlation = float(estimates.std(ddof=1)), float(_lag_correlation(estimates))
    return DeviationTests(list(years), estimates.tolist(), sd, correlation, p_values)


def annual_deviation_tests(fit: Fit) -> DeviationTests | None:
    """Over the years that the indices span. What any rho explains is taken out."""
    model, draws = fit.assessment, fit.subsample.draws
    if not ((block := model.latent_blocks.get("deviation")) and model.indices):
        return None
    values, rho = draws.matrix(list(block.names.values())), draws.columns.get(block.rho, 0.0)
    standard = values / sds_of(block, draws.columns)
    standard[1:] = (standard[1:] - rho * standard[:-1]) / innovation_share(rho)
    first, last = min(one.years[0] for one in model.indices), max(one.last_time for one in model.indices)
    rows = [row for row, year in enumerate(block.years) if first < year < last + 1]
    return deviation_tests([block.years[row] for row in rows], np.median(values[rows], axis=1), standard[rows])
