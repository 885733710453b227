"""What `bsp prior` prints and saves."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from bsp_cli import __version__
from bsp_cli.formats.plain_text import table, wrote
from bsp_cli.life_history.demography import has_selectivity
from bsp_cli.life_history.prior import GridPoint, GrowthPrior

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
        "Bmsy_over_K": found.bmsy_over_k,
        "with_shape": found.with_shape,
        "warnings": found.warnings,
    }


def grid_rows(grid: Sequence[GridPoint]) -> list[list[Any]]:
    """A table of values for `sweep`. Each row's title says what it is of."""
    keys = [point.prior.with_shape or {"priors.r": point.prior.line.removeprefix("r = ")} for point in grid]
    titles = (", ".join(f"{name} {value:g}" for name, value in point.fixed.items()) for point in grid)
    return [["title", *keys[0]], *([title, *own.values()] for title, own in zip(titles, keys, strict=True))]


def _of_shape(found: GrowthPrior) -> Iterator[str]:
    if not (keys := found.with_shape):
        return
    low, high = np.quantile(found.shares, (0.1, 0.9))
    spread = f", and 80% of the draws are from {low:.3f} to {high:.3f}" * bool(high > low)
    yield f"Bmsy/K, of the spawning biomass, is {found.bmsy_over_k:.3f}{spread}."
    if not has_selectivity(found.species.history.inputs):
        yield "That takes the fishery to select the mature fish. If it does not, give age_at_selectivity."
    yield f'For curve = "{keys["model.curve"]}" with that shape, and the same Fmsy, paste these instead.'
    yield f"Bmsy_over_K = {keys['priors.Bmsy_over_K']:g}\nr = {keys['priors.r']}\n"


def _of_grid(grid: Sequence[GridPoint]) -> Iterator[str]:
    if grid:
        rows = [
            [
                *(f"{x:g}" for x in fixed.values()),
                f"{one.median:.4f}",
                f"{one.log_sd:.3f}",
                f"{one.bmsy_over_k or math.nan:.3f}",
            ]
            for fixed, one in grid
        ]
        yield table([[*grid[0].fixed, "r", "its log-sd", "Bmsy/K"], *rows], left=0)
        yield "Give the CSV file below to `bsp sweep --vary`. In it, each r is rescaled for its curve, as above.\n"


def of_prior(found: GrowthPrior, grid: Sequence[GridPoint], files: list[str]) -> str:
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
        *_of_shape(found),
        *_of_grid(grid),
        wrote(files),
    ]
    return "\n".join(lines)
