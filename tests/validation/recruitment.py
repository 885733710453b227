"""Stock-recruit curves, against a published fit, a closed form and quadrature."""

import numpy as np
from recruitment.quadrature import Grid
from scipy import special
from support import Z

from validation.case import Case, Figure, as_printed, relative

FLAT = """[priors]
alpha = { distribution = "uniform", min = -20, max = 20 }
beta = { distribution = "uniform", min = -0.01, max = 0.01 }
sigma = { distribution = "log-uniform", min = 0.001, max = 100 }
"""


def _mean(name, reference, entry):
    return Figure(f"{name}, mean", reference, entry["mean"], Z * entry["mcse"])


def pink_salmon(bsp):
    bsp(
        "recruit",
        "pink_salmon.csv",
        "--curve",
        "ricker",
        "--error",
        "lognormal",
        "--priors",
        bsp.write("flat.toml", FLAT),
    )
    (fit,) = bsp.json("output/recruit_pink_salmon.json")["fits"]
    yield as_printed("exp(alpha), maximum likelihood", "2.84924", np.exp(fit["ml"]["alpha"]))
    yield as_printed("beta, maximum likelihood", "5.5167E-5", fit["ml"]["beta"])
    _, stock, recruits = np.array(bsp.rows("pink_salmon.csv")[1:]).T
    design, count = np.column_stack([np.ones(len(stock)), -stock]), len(stock)
    estimates, (squares,), *_ = np.linalg.lstsq(design, np.log(recruits / stock))
    spreads = np.sqrt(squares * np.diag(np.linalg.inv(design.T @ design)))
    for name, estimate, spread in zip(("alpha", "beta"), estimates, spreads, strict=True):
        yield relative(f"{name}, least squares", estimate, fit["ml"][name], 1e-6)
        yield relative(f"{name}, standard error", spread / np.sqrt(count), fit["ml"]["se"][name], 1e-4)
        yield _mean(name, estimate, fit["posterior"][name])
        sd = spread / np.sqrt(count - 4)  # Of a t with n - 2 degrees of freedom.
        error = sd * np.sqrt((2 + 6 / (count - 6)) / (4 * fit["sampler"]["ess"]))
        yield Figure(f"{name}, sd", sd, fit["posterior"][name]["sd"], Z * error)
    yield _mean("sigma", np.sqrt(squares / 2) / special.poch((count - 3) / 2, 0.5), fit["posterior"]["sigma"])
    below = special.stdtr(count - 2, -estimates[1] / spreads[1] * np.sqrt(count - 2))
    error = np.sqrt(below * (1 - below) / fit["sampler"]["ess"])
    yield Figure("chance that beta is below zero", below, fit["chance_unbounded"], Z * error)


def baltic_cod(bsp):
    bsp("recruit", "cod_baltic.csv")
    _, stock, recruits = np.array(bsp.rows("cod_baltic.csv")[1:]).T
    fits = bsp.json("output/recruit_cod_baltic.json")["fits"]
    yield Figure("models that converged", 6, sum(fit["converged"] for fit in fits), 0)
    for fit in sorted(fits, key=lambda fit: (fit["error"], fit["curve"])):
        grid, model = Grid(fit["curve"], fit["error"], stock, recruits), f"{fit['curve']}, {fit['error']}"
        for name in fit["prior"]:
            yield _mean(f"{model}: {name}", grid.mean(getattr(grid, name)), fit["posterior"][name])
        yield Figure(f"{model}: DIC", grid.dic, fit["dic"], Z * fit["dic_mcse"])
        if model == "ricker, poisson":
            yield Figure(f"{model}: LOOIC", grid.looic, fit["loo"]["looic"], Z * fit["loo"]["mcse"])


CASES = [
    Case(
        "Pink salmon recruitment",
        "The lognormal Ricker curve, on data of Quinn and Deriso (1999) that are not shipped. The first two figures "
        "are D. Ogle's, in fishR. The rest are the closed forms of a linear regression of ln(R/S) on S, under flat "
        "priors on alpha, beta and ln sigma.",
        pink_salmon,
        "recruitment",
    ),
    Case(
        "Western Baltic cod recruitment",
        "All six stock-recruit models under the default priors, against quadrature. The data are ICES's of 2007, "
        "in their raw units, and are not shipped. The likeliest beta is below zero for Ricker, and zero for "
        "Beverton-Holt.",
        baltic_cod,
        "recruitment",
    ),
]
