"""Stocks that have a full assessment, and one fit of each under wide priors, which other priors can then reweight."""

import hashlib
from concurrent.futures import ProcessPoolExecutor
from functools import cache

import numpy as np
import pandas as pd
from support import ROOT, STOCKS

from bsp_cli.annual.prior_sample import drawn_from_priors
from bsp_cli.annual.target import AnnualTarget
from bsp_cli.api.inputs import run_of_frames
from bsp_cli.inference.mcmc import Chains
from bsp_cli.inference.resample import stratified
from bsp_cli.model.relative_priors import CatchScale

FOLDER, CACHE = STOCKS / "assessed", ROOT / "build/wide_fits"
SHORT, LONG, NONE = "index", "index_long", "none"
DRAWS = 4000
# Medians and log-sds, by the names of a Preset's fields.
WIDE = {
    "msy_over_mean_catch": (1.1, 1.1),
    "fmsy": (0.07, 0.85),
    "first_b_over_bmsy": (2.5, 1.1),
    "last_b_over_bmsy": (0.4, 1.3),
    "last_f_over_fmsy": (2.0, 1.3),
    "sigma_process": (0.12, 0.6),
}
# Weights cannot change these: Bmsy/K, the largest alpha, and the process error's autocorrelation.
SHARE, LARGEST_ALPHA, RHO = 0.35, 1.3, 0.6


@cache
def series(name="series.csv"):
    return {stock: rows.set_index("year") for stock, rows in pd.read_csv(FOLDER / name).groupby("stock")}


@cache
def truths(name="truth.csv"):
    return pd.read_csv(FOLDER / name).set_index("stock")


def _wide_keys():
    def lognormal(name, factor=1.0, **keys):
        return {"distribution": "lognormal", "median": factor * WIDE[name][0], "log_sd": WIDE[name][1]} | keys

    def last(quantity, name, **keys):
        return {"quantity": quantity, "year": "last", "median": WIDE[name][0], "log_sd": WIDE[name][1]} | keys

    priors = {
        "MSY": lognormal("msy_over_mean_catch", times="mean catch"),
        "r": lognormal("fmsy", 2, max=1.5),
        "alpha": lognormal("first_b_over_bmsy", SHARE, max=LARGEST_ALPHA),
        "sigma_process": lognormal("sigma_process", max=0.5),
        "rho": RHO,
        "Bmsy_over_K": SHARE,
        "status": [last("B/Bmsy", "last_b_over_bmsy", timing="start"), last("F/Fmsy", "last_f_over_fmsy")],
    }
    return {"model": {"curve": "fletcher-schaefer", "status_timing": "start"}, "priors": priors}


def wide_model(stock, column):
    rows, keys = series()[stock], _wide_keys()
    if not rows.catch.iloc[-1]:
        keys["priors"]["status"].pop()
    if column == NONE:
        keys["model"]["catch_only"] = True
        return run_of_frames(rows.catch, None, None, None, keys).assessment
    return run_of_frames(rows.catch, rows[[column]].dropna(), None, {column: {"timing": "start"}}, keys).assessment


def wide_fit(stock, column):
    """Equally weighted draws of the log of each quantity in WIDE. They are kept, since all of them take an hour."""
    path = CACHE / hashlib.sha256(repr(_wide_keys()).encode()).hexdigest()[:8] / f"{stock}.{column}.npy"
    if not path.exists():
        model = wide_model(stock, column)
        if column == NONE:
            sample = drawn_from_priors(model, model.names, DRAWS)
            sample = sample.take(stratified(sample.weights, np.full(DRAWS, 0.5)))
        else:
            chains = Chains(AnnualTarget(model), 1.0, 4, 1, lambda _: None)
            chains.extend(DRAWS // 4)
            sample = chains.sample()
        draws = [
            sample.quantity("MSY") / CatchScale.MEAN.of(model.catches),
            sample.quantity("Fmsy"),
            sample.quantity("alpha") / SHARE,
            sample.quantity("Bstart/Bmsy"),
            np.maximum(sample.quantity("Fcur/Fmsy"), 1e-9),
            sample.quantity("sigma_process"),
        ]
        path.parent.mkdir(parents=True, exist_ok=True)
        np.save(path, np.log(draws).astype(np.float32))
    return np.load(path)


def wide_fits(cases):
    """By quantity, with a row for each of the `cases`, which are stocks and their columns."""
    with ProcessPoolExecutor() as pool:
        fits = np.array(list(pool.map(wide_fit, *zip(*cases, strict=True))))
    return dict(zip(WIDE, fits.transpose(1, 0, 2), strict=True))
