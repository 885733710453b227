"""What `bsp prior` prints, draws and saves."""

import numpy as np
from matplotlib.figure import Figure
from scipy import special

from bsp_cli import __version__
from bsp_cli.errors import InputError
from bsp_cli.formats.plain_text import table, wrote
from bsp_cli.formats.run import label_problem
from bsp_cli.formats.writing import strict_json
from bsp_cli.life_history.prior import GrowthPrior, growth_prior
from bsp_cli.life_history.reader import read_species
from bsp_cli.report import panels
from bsp_cli.report.style import pictures
from bsp_cli.workspace.folder import Folder
from bsp_cli.workspace.new_files import replace_together

FORMAT = 1


def _draw(found: GrowthPrior) -> Figure:
    figure, (axes,) = panels.panels(1, 3.2, key_rows=1)
    top = 1.25 * max(found.quantiles["q97.5"])
    edges = np.linspace(0, top, 61)
    with np.errstate(divide="ignore"):
        below = special.ndtr(np.log(edges / found.median) / max(found.log_sd, 1e-9))
    drawn = np.histogram(found.growing, edges)[0] / len(found.growing)
    handles = [*panels.prior_and_posterior(axes, edges, np.diff(below), drawn)]
    handles.append(axes.axvline(max(found.central, 0), color=panels.GREY, linewidth=1, linestyle=":"))
    panels.number_axis(axes.xaxis, "r", "per year")
    left_out = f"{found.share_not_growing:.1%} of the draws have r ≤ 0, and are left out"
    panels.title(axes, ": ".join(filter(None, [panels.drawable(found.species.title)[:60], left_out])))
    panels.key(figure, handles, ["From the life history", "The lognormal", "With each input at its median"], 3)
    return figure


def _summary(found: GrowthPrior, seed: int) -> bytes:
    return strict_json(
        {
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
    )


def make_prior(folder: Folder, written: str, seed: int) -> tuple[GrowthPrior, list[str]]:
    """Also returns the names of its files."""
    source = folder.existing(written)
    if source.path.suffix.lower() != ".toml":
        example = f'table = "{source.path.name}" and M = {{ column = "M", cv = 0.2 }}'
        raise InputError(f"{source.name}: not a TOML file. A life table is named from one, as in {example}.")
    if problem := label_problem(source.path.stem):
        raise InputError(f"{source.name}: rename this file. {problem}")
    found = growth_prior(read_species(source, folder.places_from(source)), seed)
    contents = {"json": _summary(found, seed)} | pictures(lambda: _draw(found), ("png", "pdf"))
    files = {folder.locate(f"output/r_prior_{source.path.stem}.{kind}"): data for kind, data in contents.items()}
    replace_together(folder, "prior", source.path.stem, files)
    return found, [target.name for target in files]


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
