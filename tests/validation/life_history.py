"""r from life tables and from steepness."""

import math

from validation.case import Case, as_printed

SPECIES = {
    "Sevengill shark": (
        f"M = {math.log(100) / 45}\nage_at_maturity = 16\nmax_age = 45\nfecundity = 20",
        "0.1738",
        "38.13",
    ),
    "Shortfin mako": (
        f"M = {math.log(100) / 21}\nage_at_maturity = 7\nmax_age = 21\nlitter_size = 12.5\nbreeding_interval = 3",
        "0.0779",
        "2.1944",
    ),
    "Snapper, by steepness": (
        "M = 0.18\nsteepness = 0.9\nage_at_maturity = 8\nmax_age = 100\nLinf = 106.5\nk = 0.229\nt0 = 0.01\n"
        "length_weight_power = 3.328",
        "0.3188",
        None,
    ),
}


def figures(bsp):
    for name, (text, r, daughters) in SPECIES.items():
        bsp("prior", bsp.write("species.toml", text))
        found = bsp.json("output/r_prior_species.json")
        yield as_printed(f"{name}: r", r, found["r_at_medians"])
        if daughters:
            yield as_printed(f"{name}: daughters in a lifetime", daughters, found["lifetime_daughters"])


CASES = [
    Case(
        "r from life history",
        "The sharks are from H. Mollet's life tables, with survival counted from birth. The snapper is from a separate "
        "calculation with Beverton–Holt steepness, and ages from 1. The sevengill's exact root is 0.1737497, which "
        "rounds to the published figure only by way of 0.17375.",
        figures,
    )
]
