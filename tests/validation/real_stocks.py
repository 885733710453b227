"""Real stocks whose data may not be shipped, against independent implementations."""

from functools import partial

from support import SEED

from validation.case import Case, Figure, as_printed, sampled

# The folder, the label, the mode by row of the parameter file, posterior means, and the samplers that converge.
STOCKS = {
    "North Atlantic swordfish": (
        *(
            "swordfish_north",
            "10d",
            {"K": (1, "132523"), "alpha": (2, "0.8115"), "r": (3, "0.4805"), "n": (4, "1.335")},
        ),
        *({"MSY": "1.275E4", "Bcur/K": "0.32"}, ["sir", "sir --adapt", "grid"]),
    ),
    "Shortfin mako": (
        *("shark_mako", "sma", {"K": (1, "329562"), "r": (3, "0.0524")}),
        *({"K": "7.01E5", "r": "0.0605", "Bcur/K": "0.871"}, ["sir --adapt"]),
    ),
    "Sandbar shark": (
        *("shark_sandbar", "sb", {}),
        *({"K": "3.03E4", "r": "0.240", "MSY": "1702", "Bcur/K": "0.455"}, ["sir --adapt", "grid"]),
    ),
    "Western bluefin tuna": ("bluefin_west", "bft", {"K": (1, "69423"), "r": (3, "0.2065")}, {}, ["sir --adapt"]),
}


def figures(label, mode, means, samplers, bsp):
    inputs = f"data/input{label}.txt"
    bsp("genran", "--seed", SEED)
    bsp("mode", inputs)
    for name, (row, printed) in mode.items():
        yield as_printed(f"{name}, mode", printed, bsp.rows(f"output/param{label}.out")[row][1])
    for sampler in samplers:
        bsp(*sampler.split(), inputs)
        bsp("hist", inputs)
        posterior = bsp.summary(label)["posterior"]
        yield from (sampled(f"`{sampler}`: {name}", printed, posterior[name]) for name, printed in means.items())
    if label == "10d":
        yield Figure("MSY, mean, by the first reference", 12820, posterior["MSY"]["mean"], None)
        yield Figure("MSY, sd, by the first reference", 1590, posterior["MSY"]["sd"], None)
        yield Figure("MSY, sd, by the second", 1806, posterior["MSY"]["sd"], None)
    bsp("subsample", inputs)
    bsp("project", inputs)


TEXT = "Real data that are not shipped, against an independent implementation."
REMARKS = {
    "swordfish_north": " MSY is checked against a second one: 400,000 draws from the priors by a plain loop, which "
    "gave 12,752 with a Monte Carlo error of 15. The first seems to lack the tail of low r and high K, since those "
    "same draws give 12,820 (sd 1,630) when r is kept above 0.05."
}
CASES = [
    Case(title, TEXT + REMARKS.get(folder, ""), partial(figures, *rest), folder)
    for title, (folder, *rest) in STOCKS.items()
]
