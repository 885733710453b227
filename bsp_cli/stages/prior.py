"""`bsp prior`: a prior on r from a life history, and its files."""

from collections.abc import Mapping, Sequence
from functools import partial

from bsp_cli.errors import InputError
from bsp_cli.formats.run import label_problem
from bsp_cli.formats.writing import comma_separated, strict_json
from bsp_cli.life_history.prior import GridPoint, GrowthPrior, grid_of, growth_prior
from bsp_cli.life_history.reader import read_species
from bsp_cli.present.charts.life_history import prior_figure
from bsp_cli.present.charts.style import pictures
from bsp_cli.present.life_history import grid_rows, prior_summary
from bsp_cli.workspace.folder import Folder
from bsp_cli.workspace.new_files import replace_together


def make_prior(
    folder: Folder, written: str, seed: int, varied: Mapping[str, Sequence[float]]
) -> tuple[GrowthPrior, list[GridPoint], list[str]]:
    """Also returns any grid, and the names of its files."""
    source = folder.existing(written)
    if source.path.suffix.lower() != ".toml":
        example = f'table = "{source.path.name}" and M = {{ column = "M", cv = 0.2 }}'
        raise InputError(f"{source.name}: not a TOML file. A life table is named from one, as in {example}.")
    if problem := label_problem(source.path.stem):
        raise InputError(f"{source.name}: rename this file. {problem}")
    read = partial(read_species, source, folder.places_from(source))
    found, grid = growth_prior(read(), seed), grid_of(read, varied, seed)
    contents = {"json": strict_json(prior_summary(found, seed))} | pictures(lambda: prior_figure(found), ("png", "pdf"))
    contents |= {"csv": comma_separated(grid_rows(grid))} if grid else {}
    files = {folder.locate(f"output/r_prior_{source.path.stem}.{kind}"): data for kind, data in contents.items()}
    replace_together(folder, "prior", source.path.stem, files)
    return found, grid, [target.name for target in files]
