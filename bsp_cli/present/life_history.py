"""What `bsp prior` prints and saves."""

from typing import Any

from bsp_cli import __version__
from bsp_cli.formats.plain_text import table, wrote
from bsp_cli.life_history.prior import GrowthPrior

FORMAT = 1


def prior_summary(found: GrowthPrior, seed: int) -> dict[str, Any]:
    return {
        "format": FORMAT,
        "version": __version__,
        "title": found.species.title,
        "seed": seed,
        "draws": len(found.rates),
        "first_age": found.species.history.first_age,
        "r_at_medians": found.central,
        "lifetime_daughters": found.offspring,
        "share_not_growing": found.share_not_growing,
        "quantiles": {name: drawn for name, (drawn, _) in found.quantiles.items()},
        "median": found.median,
        "log_sd": found.log_sd,
        "curve": found.species.curve,
        "factor": found.factor,
        "line": found.line,
        "warnings": found.warnings,
    }


def of_prior(found: GrowthPrior, files: list[str]) -> str:
    species, first_age = found.species, found.species.history.first_age
    drawn, fitted = ([f"{value:.4f}" for value in row] for row in zip(*found.quantiles.values(), strict=True))
    rows = [["r", "2.5%", "10%", "median", "90%", "97.5%"], ["draws above 0", *drawn], ["lognormal", *fitted]]
    counted = f"recruitment at age {first_age}" if "steepness" in species.history.inputs else "birth, at age 0"
    spread = f"Of {len(found.rates):,} draws, {found.share_not_growing:.1%} have r <= 0.\n{table(rows)}"
    curve = f"the {species.curve} curve" + (f" with n = {species.n:g}" if species.n else "")
    scaled = f" It is r times {found.factor:.4g}, which keeps Fmsy at r/2." if found.factor != 1 else ""
    lines = [
        species.title,
        f"Survival is counted from {counted}. With each input at its median, r is {found.central:.4f}, and a female "
        f"leaves {found.offspring:.5g} daughters in her life at low density.",
        *(["Linf does not change r: steepness cancels the scale of weight."] * ("Linf" in species.history.inputs)),
        *([spread] if found.has_spread else []),
        f"\nFor {curve}, paste this under [priors].{scaled}\n{found.line}\n",
        wrote(files),
    ]
    return "\n".join(lines)
