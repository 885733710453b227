"""The curve, with 95% bands for itself and for a new year's recruitment."""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from bsp_cli.inference.resample import stratified
from bsp_cli.model.sample import Array
from bsp_cli.recruitment.model import CurveModel
from bsp_cli.recruitment.sampling import Draws

DRAWS = 17711  # A Fibonacci number, which suits steps of the golden ratio.
_STOCKS, _REACH = 111, 1.1
_GOLDEN = (math.sqrt(5) - 1) / 2


class Bands(NamedTuple):
    stock: Array
    median: Array
    credible_low: Array
    credible_high: Array
    predictive_low: Array
    predictive_high: Array


def bands_of(model: CurveModel, draws: Draws) -> Bands:
    order = np.argsort(draws.values[1], kind="stable")
    alpha, beta, sigma = draws.values[:, order[stratified(draws.weights[order], np.full(DRAWS, 0.5))]]
    # Evenly spread, and the same at every stock, so that the bands are smooth.
    scores = special.ndtri((np.arange(DRAWS) + 0.5) * _GOLDEN % 1)
    rows = []
    for stock in np.linspace(0, _REACH * model.pairs.stock.max(), _STOCKS):
        log_curve = model.curve.log_recruits(alpha, beta, stock)
        curve = np.quantile(np.exp(log_curve), (0.5, 0.025, 0.975), method="inverted_cdf")
        new = np.quantile(model.error.recruits_at(scores, log_curve, sigma), (0.025, 0.975), method="inverted_cdf")
        rows.append([stock, *curve, *new])
    return Bands(*np.array(rows).T)
