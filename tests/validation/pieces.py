"""Calibration of each optional piece of the model (Talts et al. 2018)."""

import made_up
import naive
import numpy as np
from support import SEED

from bsp_cli.annual.target import AnnualTarget
from bsp_cli.inference.mcmc import Chains
from bsp_cli.posterior.fit import refit
from validation.case import Case, Figure
from validation.collapses import UNLIKELY, least_p_value
from validation.hard_stocks import on_every_core

STOCKS = 60
TOGETHER = [name for name in made_up.PIECES if name not in ("no index", "under-reporting", "late process error")]
MIXES = {name: [name] for name in made_up.PIECES} | {
    "all together": TOGETHER,
    "under-reporting with process error": ["under-reporting", "late process error"],
}


def model_of(pieces):
    model = made_up.assessment(method=7, estimate_q=True, timings=("start", "mid"))
    return made_up.with_pieces(made_up.with_only(model, "K", "r", "sigma_1", "q_1", "q_2"), *pieces)


def ranks_of(pieces, number, in_full=True):
    """Whether the fit converged, and the truth's ranks. Unless `in_full`, they are from short, unchecked chains."""
    stock, truth = made_up.simulated_stock(model_of(pieces), np.random.default_rng([SEED, number]))
    if in_full:
        fit = refit(stock, number)
        converged, sample = fit.verdict.converged, fit.sample
    else:
        (chains := Chains(AnnualTarget(stock), number, 2, 1, lambda done: None)).extend(200)
        converged, sample = True, chains.sample()
    truth["Bcur"], truth["Fcur"] = (path[-1 - len(stock.intermediate)] for path in naive.history(stock, truth)[::2])
    names = [*stock.estimated_names, *stock.latent_names[1::4], "Bcur", "Fcur"]
    ranks = (sample.matrix(names) < np.array([[truth[name]] for name in names])) @ sample.weights
    return converged, (ranks * len(sample) + 0.5) / (len(sample) + 1)


def calibration(_):
    for name, pieces in MIXES.items():
        found = on_every_core(ranks_of, [(pieces, number) for number in range(STOCKS)])
        converged, ranks = map(np.array, zip(*found, strict=True))
        yield Figure(f"{name}: fits that converge", STOCKS, converged.sum(), 0)
        yield Figure(f"{name}: −log₁₀ of the least p", 0, -np.log10(least_p_value(ranks.T)), -np.log10(UNLIKELY))


STUDY = Case(
    "Calibration of the optional pieces",
    "Ten-year stocks with two series, simulated from the priors by the slow twin, with each [optional piece]"
    "(options.md) in turn. The ranks of every parameter, of every fourth latent value, and of Bcur and Fcur are "
    "tested as in the section above.",
    calibration,
)
