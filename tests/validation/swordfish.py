"""Run 20a, against Appendix 2 of the original's user's guide (McAllister and Babcock)."""

import math

from support import RUN_20A, SEED, Z

from validation.case import REFERENCE_SIZE, Case, Figure, as_printed, relative, sampled

MODE = {"K": 150797.7, "alpha": 0.941685, "r": 0.422968, "sigma 1": 0.257791, "sigma 2": 0.217082}
HIST = {
    "K": 190655.3,
    "r": 0.415785,
    "MSY": 18985.44,
    "Bcur": 130402.1,
    "Bcur/K": 0.669716,
    "binit1": 184639,
    "Bcur/binit1": 0.693483,
    "Ccur/MSY": 0.756914,
    "fcur/fmsy": 0.608403,
    "bcur/bmsy": 1.339431,
    "ccur/repy": 0.879147,
    "bmsy": 95327.67,
    "repy": 15454.2,
}
DEC1 = """
    0.94 1.87 0 1 1 1 1            0.71 1.42 0 0.93 0.93 0.95 0.37
    0.68 1.35 0 0.9 0.76 0.07 0.07     0.64 1.29 0.01 0.85 0.03 0 0
    0.99 1.97 0 1 1 1 1            0.72 1.44 0.01 0.94 0.93 0.94 0.54
    0.67 1.34 0.02 0.87 0.76 0.15 0.09 0.62 1.24 0.04 0.8 0.03 0 0
    1 1.99 0 1 1 1 1               0.73 1.45 0.01 0.94 0.93 0.94 0.62
    0.66 1.32 0.04 0.86 0.76 0.18 0.1  0.6 1.19 0.09 0.77 0.03 0 0
"""


def mode(bsp):
    bsp("mode", RUN_20A)
    bsp("hessian", RUN_20A)
    rows, sds = bsp.rows("output/param20a.out"), bsp.rows("output/cov20a.out")[-1]
    yield as_printed("objective", "5.5557", rows[0][0], 0)
    for (name, value), row in zip(MODE.items(), rows[1:6], strict=True):
        yield relative(name, value, row[1], 1e-4)
    accurate = {"ln K": "0.2465", "ln alpha": "0.2000", "r": "0.1104", "ln sigma 1": "0.1301", "ln sigma 2": "0.1887"}
    for (name, printed), sd in zip(accurate.items(), sds, strict=True):
        yield as_printed(f"sd of {name} (independent)", printed, sd)


def as_original(bsp):
    bsp("genran", "--seed", SEED)
    bsp("run", bsp.set(expand_imp=1), "--as-original")
    means = {row[0]: row[1] for row in bsp.rows("output/hist20a.csv") if len(row) == 6}
    for name, value in HIST.items():
        yield relative(f"E({name})", value, means[f"E({name})"], 0.03)
    (header, *rows), published = bsp.rows("decis/dec120ap.csv"), iter(DEC1.split())
    for k, row in enumerate(rows):
        for column, value in zip(header[2:], row[2:], strict=True):
            yield Figure(f"{5 * (k // 4 + 1)} years, {row[1]}, {column}", float(next(published)), value, 0.04)


def true_posterior(bsp):
    bsp("genran", "--seed", SEED)
    bsp("run", RUN_20A)
    posterior = bsp.summary()["posterior"]
    for name, printed in {"K": "2.502E5", "r": "0.404", "MSY": "2.33E4", "Bcur/K": "0.706"}.items():
        yield sampled(name, printed, posterior[name])
    error = math.sqrt(0.8 * 0.2 * (1 / 5000 + 2 / REFERENCE_SIZE))
    chance = bsp.rows("decis/dec120ap.csv")[-1][5]
    yield Figure("15 years, TAC= 16000, P(Bfin>Bmsy)", 0.80, chance, Z * error + 0.005)


CASES = [
    Case(
        "South Atlantic swordfish: the mode",
        "Run 20a of the original's user's guide. The standard deviations are from an independent implementation, "
        "since the guide's Hessian is [inaccurate](differences.md).",
        mode,
    ),
    Case(
        "South Atlantic swordfish: the true posterior",
        "`bsp run`, against an independent implementation.",
        true_posterior,
    ),
    Case(
        "South Atlantic swordfish: as the original",
        "`bsp run --as-original` with `expand_imp` 1, against the guide's `hist20a.csv` and `dec1` table.",
        as_original,
    ),
]
