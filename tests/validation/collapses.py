"""Calibration on simulated stocks that were fished close to collapse (Talts et al. 2018).

Truths are drawn from the priors, and stocks are picked by their data alone, so each truth's rank stays uniform.
"""

from typing import NamedTuple

import made_up
import naive
import numpy as np
from scipy import stats
from support import SEED

from bsp_cli.annual.objective import Posterior
from bsp_cli.model.assessment import Assessment
from bsp_cli.model.index import Index, Timing
from bsp_cli.model.parameters import Parameter
from bsp_cli.model.priors import Family, Prior, lognormal_by_median
from bsp_cli.posterior.fit import refit
from validation.case import Case, Figure
from validation.hard_stocks import on_every_core

UNLIKELY = 1e-4
YEARS = range(1970, 2010)
COLLAPSED = 0.1  # Of K.


class History(NamedTuple):
    """A boom of twelve years is followed by `later` catches. A stock is kept if its index varies by this `fold`."""

    later: tuple[float, ...]
    first_survey: int
    fold: float


HISTORIES = {
    "collapse": History((60, 20, 8, 4) + (2,) * 24, 1970, 15),
    "moratorium": History((0,) * 18 + (30,) * 10, 1984, 8),
    "late survey": History((0,) * 10 + (20,) * 18, 1996, 1),
}


def model_of(history, process_error):
    """The shortcut for q is exact only where sigma is known, so sigma is fixed."""
    years = tuple(range(history.first_survey, YEARS[-1] + 1))
    index = Index("survey", years, (1.0,) * len(years), (0.2,) * len(years), Timing("start"))
    parameters = [
        Parameter("K", 1200, Prior(Family.LOG_UNIFORM), 600, 2000),
        Parameter("alpha", 1, None, 0.5, 1.5),
        Parameter("r", 0.3, lognormal_by_median(0.3, 0.3), 0.05, 1),
        Parameter("sigma_1", 0.15, None, 0.01, 1),
        *[Parameter("sigma_process", 0.05, Prior(), 0.01, 0.12)] * process_error,
    ]
    catches = tuple(map(float, (130,) * 12 + history.later))
    return Assessment(YEARS, catches, (index,), tuple(parameters))


def _landmarks(biomass, k, r):
    return np.array([k, r, np.min(biomass, axis=0) / k, biomass[-1] / k])


def ranks_of(name, process_error, number):
    """Whether the fit converged, the truth's lowest depletion, and its ranks."""
    history, rng = HISTORIES[name], np.random.default_rng([SEED, number, process_error, list(HISTORIES).index(name)])
    while True:
        stock, truth = made_up.simulated_stock(model_of(history, process_error), rng)
        if max(stock.indices[0].values) >= history.fold * min(stock.indices[0].values):
            break
    fit = refit(stock, number)
    sample = fit.sample
    true = _landmarks(naive.history(stock, truth)[0], truth["K"], truth["r"])
    drawn = _landmarks(Posterior(stock).history_of(sample).biomass, sample.columns["K"], sample.columns["r"])
    ranks = (drawn < true[:, None]) @ sample.weights
    return fit.verdict.converged, true[2], (ranks * len(sample) + 0.5) / (len(sample) + 1)


def least_p_value(ranks):
    """By Kolmogorov and Smirnov, and by the spread of the normal scores (Cook et al. 2006), for each row."""
    tails = stats.chi2.sf(np.sum(stats.norm.ppf(ranks) ** 2, axis=1), ranks.shape[1])
    return min(*(stats.kstest(row, "uniform").pvalue for row in ranks), 2 * tails.min(), 2 * (1 - tails).min())


def calibration(_):
    for process_error, count in ((False, 100), (True, 40)):
        for name in HISTORIES:
            found = on_every_core(ranks_of, [(name, process_error, number) for number in range(count)])
            converged, lowest, ranks = map(np.array, zip(*found, strict=True))
            words = f"{name}, {'with' if process_error else 'no'} process error"
            collapsed = f"{np.sum(lowest < COLLAPSED)} fell below {COLLAPSED} K"
            yield Figure(f"{words} ({collapsed}): fits that converge", count, converged.sum(), 0)
            yield Figure(f"{words}: share of truths in the 90% interval", 0.9, np.mean(abs(ranks - 0.5) < 0.45), None)
            yield Figure(f"{words}: −log₁₀ of the least p", 0, -np.log10(least_p_value(ranks.T)), -np.log10(UNLIKELY))


STUDY = Case(
    "Calibration on collapses",
    "Stocks simulated from the priors, with a boom and then a collapse under a long survey, a moratorium during which "
    "the survey starts, or a survey that starts 14 years after the boom. The ranks of the true K, r, lowest depletion "
    "and last depletion in their posteriors should be uniform. Each is tested by Kolmogorov and Smirnov's test and by "
    "the spread of its normal scores.",
    calibration,
)
