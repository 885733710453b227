"""Finding the run file, and reading it by its format."""

import logging
from itertools import groupby
from pathlib import Path

from bsp_cli.errors import InputError
from bsp_cli.files.folder import DEFAULT_INPUTS, Folder, folder_at
from bsp_cli.files.inputs_file import read_inputs
from bsp_cli.files.run import Run
from bsp_cli.files.toml_file import read_toml

log = logging.getLogger(__name__)


def _suggestions(folder: Folder) -> str:
    data = folder.locate("data").path
    found = sorted(path for pattern in ("[iI][nN][pP][uU][tT]*.[tT][xX][tT]", "*.toml") for path in data.rglob(pattern))
    found = [path for path in found if "prior" not in path.stem.lower()]
    if not found:
        return "Name the run's inputs file, from the BSP directory (-C), or make examples with `bsp init DIR`."
    # Each folder's first comes before any folder's second, so that one stock's variants hide no other stock.
    places = {path: k for _, alike in groupby(found, lambda path: path.parent) for k, path in enumerate(alike)}
    named = sorted(found, key=places.__getitem__)[:8]
    return "Name the run's inputs file, such as: " + ", ".join(folder.source(path).name for path in named)


def load(inputs: str | Path = DEFAULT_INPUTS, directory: str | Path = ".") -> Run:
    folder = folder_at(directory)
    source = folder.locate(str(inputs))
    if not source.path.is_file():
        raise InputError(f"{source.name}: no such file in {folder.root}. {_suggestions(folder)}")
    run = (read_toml if source.path.suffix.lower() == ".toml" else read_inputs)(folder, source)
    for warning in run.warnings:
        log.warning(warning)
    return run
