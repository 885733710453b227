"""MCMC against published chains, other samplers, and our own importance sampling."""

import math
from functools import partial

import numpy as np
from support import RUN_20A, SEED, Z

from bsp_cli.inference.autocorrelation import effective_size
from validation.case import Case, Figure, half_digit, relative

WITCH = {  # 2.5%, median and 97.5% as published, then JAGS's median.
    "r": ("0.04", "0.13", "0.28", "0.132"),
    "K": ("66", "115", "188", "117"),
    "MSY": ("1.16", "3.89", "6.87", "3.94"),
    "sigma_process": ("0.01", "0.11", "0.35", "0.096"),
}
TRIGGERFISH = {  # Means of r and K: as published, then from long runs.
    "r_wide": ((0.1455, 24.97), (0.14, 24.5)),
    "r_medium": ((0.6354, 17.75), (0.64, 19.8)),
    "r_narrow": ((0.9804, 16.53), (0.980, 19.0)),
}
# These references come from chains that mix slowly. They are taken to have had this many effective draws.
CHAIN_SIZE = 1000
ALBACORE_DATA = """
[catch]
file = "albacore.csv"
[[index]]
column = "index"
timing = "start"
"""
ALBACORE = """
[priors]
K = { distribution = "lognormal", log_mean = 5.042905, log_precision = 3.7603664 }
r = { distribution = "lognormal", log_mean = -1.38, log_precision = 3.845 }
q = { distribution = "log-uniform", min = 1e-6, max = 1e3 }
sigma_process = { distribution = "inverse-gamma", shape = 3.785518, scale = 0.010223, on = "variance" }
sigma = { distribution = "inverse-gamma", shape = 1.708603, scale = 0.008613854, on = "variance" }
"""
ALBACORE_ML = """
[priors]
K = { distribution = "uniform", min = 50, max = 2000 }
r = { distribution = "uniform", min = 0.01, max = 1.5 }
sigma = { distribution = "uniform", min = 0.01, max = 1 }
"""


def sampled_by_chains(bsp, inputs, label):
    bsp("genran", "--seed", SEED, "--count", 100)
    bsp("mcmc", inputs)
    bsp("hist", inputs)
    return bsp.summary(label)["posterior"], np.genfromtxt(bsp / f"output/chains{label}.csv", delimiter=",", names=True)


def quantile(name, printed, share, draws, entry):
    """The tolerance is how far the quantile moves for Z errors of its share, on the side of the reference."""
    size = entry["ess"] if share == 0.5 else entry["ess_tail"]
    error = Z * math.sqrt(share * (1 - share) * (1 / size + 1 / CHAIN_SIZE))
    ours = np.quantile(draws, share)
    edge = np.quantile(draws, np.clip(share + math.copysign(error, float(printed) - ours), 0, 1))
    return Figure(name, float(printed), ours, abs(edge - ours) + half_digit(printed))


def witch(bsp):
    posterior, draws = sampled_by_chains(bsp, "data/witch/g4.toml", "g4")
    for name, printed in WITCH.items():
        places = (
            ("2.5%, published", 0.025),
            ("median, published", 0.5),
            ("97.5%, published", 0.975),
            ("median, JAGS", 0.5),
        )
        for (words, share), text in zip(places, printed, strict=True):
            yield quantile(f"{name}, {words}", text, share, draws[name], posterior[name])
    yield quantile("sigma_process, 2.5%, JAGS", "0.005", 0.025, draws["sigma_process"], posterior["sigma_process"])
    # By benchmarks/peers/jags.py, with 500,000 iterations. A sampler can miss this arm and still seem to mix.
    share, low = 0.0263, (draws["r"] < 0.03).reshape(4, -1) * 1.0
    error = math.sqrt(share * (1 - share) * (1 / 1847 + 1 / effective_size(low)))
    yield Figure("chance that r is under 0.03, JAGS", share, low.mean(), Z * error)


def triggerfish(bsp):
    for label, (published, long_runs) in TRIGGERFISH.items():
        posterior = sampled_by_chains(bsp, f"data/triggerfish/{label}.toml", label)[0]
        for name, printed, reference in zip(("r", "K"), published, long_runs, strict=True):
            yield relative(f"{label}: mean of {name}, long runs", reference, posterior[name]["mean"], 0.05)
            yield Figure(f"{label}: mean of {name}, published", printed, posterior[name]["mean"], None)


def albacore(bsp):
    posterior, draws = sampled_by_chains(bsp, bsp.write("albacore.toml", ALBACORE_DATA + ALBACORE), "albacore")
    for name, printed in {"r": "0.294", "K": "266", "q_1": "0.239"}.items():
        yield quantile(f"{name}, median", printed, 0.5, draws[name], posterior[name])
    bsp("mode", bsp.write("ml.toml", ALBACORE_DATA + ALBACORE_ML))
    rows = bsp.rows("output/paramml.out")
    for name, row, printed in (("K", 1, "243.4"), ("r", 3, "0.3197"), ("sigma", 4, "0.1104")):
        yield Figure(f"no process error: {name}, maximum likelihood", float(printed), rows[row][1], half_digit(printed))


def against_sir(inputs, label, bsp):
    bsp("genran", "--seed", SEED)
    bsp("sir", "--adapt", inputs)
    bsp("hist", inputs)
    by_weights, by_chains = bsp.summary(label)["posterior"], sampled_by_chains(bsp, inputs, label)[0]
    for name in ("K", "r", "alpha", "MSY", "Bcur", "Bcur/K", "Fcur/Fmsy", "sigma_1", "sigma_2"):
        one, other = by_weights[name], by_chains[name]
        yield Figure(f"{name}, mean", one["mean"], other["mean"], Z * math.hypot(one["mcse"], other["mcse"]), True)


CASES = [
    Case(
        "Witch flounder, run G4",
        "`data/witch/g4.toml`, against Morgan and Koen-Alonso (2019) and against a long run of JAGS. Each reference "
        f"is taken to have had {CHAIN_SIZE:,} effective draws.",
        witch,
    ),
    Case(
        "Gray triggerfish",
        "`data/triggerfish`, against long runs of JAGS and NumPyro, which agree with each other. The published "
        "chains seem not to have mixed in K.",
        triggerfish,
    ),
    Case(
        "South Atlantic albacore",
        "Meyer and Millar's state-space model on the data of Polacheck, Hilborn and Punt (1993), which are not "
        "shipped, against NOAA FIMS's Stan fit.",
        albacore,
        "albacore",
    ),
    Case("MCMC against SIR on run 20a", "The reference is `sir --adapt`.", partial(against_sir, RUN_20A, "20a")),
]
