"""Namibian hake, against Tables 2 and 3 of McAllister and Kirkwood (1998)."""

from functools import partial

from support import SEED

from validation.case import Case, Figure, relative

HAKE = "data/hake/hake.toml"
# The paper's column, ours, and its unit in tonnes.
COLUMNS = [("K", "K", 1e6), ("r", "r", 1), ("MSY", "MSY", 1e6), ("Bfin", "Bcur", 1e6), ("Bfin/K", "Bcur/K", 1)]
# By years of CPUE, whether K is uniform in logs, and whether r's prior is informative.
TABLE_2 = {
    (5, False, False): (2.39, 0.49, 0.271, 1.78, 0.69),
    (5, True, False): (1.96, 0.53, 0.238, 1.36, 0.64),
    (5, False, True): (2.37, 0.49, 0.283, 1.77, 0.70),
    (5, True, True): (1.96, 0.52, 0.241, 1.36, 0.64),
    (15, False, False): (2.63, 0.49, 0.273, 0.90, 0.34),
    (15, True, False): (2.37, 0.56, 0.289, 0.81, 0.34),
    (15, False, True): (2.61, 0.46, 0.276, 0.89, 0.34),
    (15, True, True): (2.45, 0.51, 0.285, 0.84, 0.34),
    (24, False, False): (3.00, 0.35, 0.259, 1.78, 0.60),
    (24, True, False): (2.95, 0.36, 0.261, 1.76, 0.60),
    (24, False, True): (2.97, 0.36, 0.260, 1.77, 0.60),
    (24, True, True): (2.92, 0.37, 0.262, 1.75, 0.60),
}
BINS = ["MSY under 225 kt", "225-250", "250-275", "over 275", "all"]
TABLE_3 = {
    "probability": (0.02, 0.24, 0.59, 0.15),
    "200 kt": (0.52, 0.60, 0.68, 0.74, 0.66),
    "250 kt": (0.45, 0.53, 0.60, 0.67, 0.59),
    "300 kt": (0.39, 0.45, 0.53, 0.59, 0.52),
    "350 kt": (0.32, 0.38, 0.44, 0.51, 0.44),
}
# The tolerance is 1% of the widest sd, so the usual 10,000 effective draws are too few.
SAMPLERS = {"grid": ["grid"], "SIR": ["sir", "--draws", 1_000_000]}


def _variant(bsp, years, log_k, informative):
    name = bsp.write("data/hake/variant.toml", (bsp / HAKE).read_text())
    bsp.replace(name, "[1964, 1987]", f"[1964, {1963 + years}]")
    bsp.replace(name, 'timing = "start"', f'timing = "start"\nyears = [1965, {1964 + years}]')
    if log_k:
        bsp.replace(name, 'K = { distribution = "uniform"', 'K = { distribution = "log-uniform"')
    if informative:
        bsp.replace(name, '"uniform", min = 0.01', '"lognormal", median = 0.514, log_sd = 0.5, min = 0.01')
    return name


def table_2(sampler, informative, bsp):
    bsp("genran", "--seed", SEED)
    for (years, log_k, kind), published in TABLE_2.items():
        if kind == informative:
            name, (command, *options) = _variant(bsp, years, log_k, informative), SAMPLERS[sampler]
            bsp(command, name, *options)
            bsp("hist", name)
            posterior = bsp.summary("variant")["posterior"]
            for (column, key, unit), value in zip(COLUMNS, published, strict=True):
                label, ours = f"{years} years{', U(log K)' * log_k}: {column}", posterior[key]["mean"] / unit
                yield relative(label, value, ours, 0.03) if informative else Figure(label, value, ours, 0.01)


def table_3(sampler, bsp):
    bsp("genran", "--seed", SEED)
    for command, *options in (SAMPLERS[sampler], ["subsample"], ["project"]):
        bsp(command, HAKE, *options)
    rows = bsp.rows("decis/dec2hake.csv")
    first = rows.index(["E[Bfin/K] 5 -year"]) + 3
    for (name, published), row in zip(TABLE_3.items(), rows[first : first + 5], strict=True):
        for column, value, ours in zip(BINS, published, row[1:], strict=False):
            yield Figure(f"{name}: {column}", value, ours, 0.025)


CASES = [
    *(
        Case(
            f"Namibian hake: Table 2 by {sampler}",
            "Posterior means with r uniform, in McAllister and Kirkwood (1998). Biomass is in millions of tonnes.",
            partial(table_2, sampler, False),
        )
        for sampler in SAMPLERS
    ),
    Case(
        "Namibian hake: Table 2 with an informative r",
        "By grid. The paper gives its lognormal prior on r a median of 0.4. Its results match one whose *mode* is 0.4. "
        "With a log-sd of 0.5, that has a median of 0.514, which is used here.",
        partial(table_2, "grid", True),
    ),
    *(
        Case(f"Namibian hake: Table 3 by {sampler}", "Expected B/K after five years.", partial(table_3, sampler))
        for sampler in SAMPLERS
    ),
]
