"""Finding the run file, and reading it by its format."""

import logging
from collections.abc import Mapping
from dataclasses import replace
from itertools import groupby
from pathlib import Path
from typing import Any

from bsp_cli.errors import InputError
from bsp_cli.formats.runfile.data_files import DataFiles
from bsp_cli.formats.runfile.reader import FORMAT, run_from
from bsp_cli.formats.runfile.section import KeyPath, read_document
from bsp_cli.formats.text import Source
from bsp_cli.workspace.folder import DEFAULT_INPUTS, Folder, StoredRun, folder_at
from bsp_cli.workspace.inputs_file import read_inputs

log = logging.getLogger(__name__)


def _suggestions(folder: Folder) -> str:
    data = folder.locate("data").path
    found = sorted(path for pattern in ("[iI][nN][pP][uU][tT]*.[tT][xX][tT]", "*.toml") for path in data.rglob(pattern))
    found = [
        path for path in found if "prior" not in path.stem.lower() and path.parent.name not in ("life_history", "many")
    ]
    if not found:
        return "Name the run's inputs file, from the BSP directory (-C), or make examples with `bsp init DIR`."
    # Each folder's first comes before any folder's second, so that one stock's variants hide no other stock.
    places = {path: k for _, alike in groupby(found, lambda path: path.parent) for k, path in enumerate(alike)}
    named = sorted(found, key=places.__getitem__)[:8]
    return "Name the run's inputs file, such as: " + ", ".join(folder.source(path).name for path in named)


def read_toml(folder: Folder, source: Source, changes: Mapping[KeyPath, Any] | None = None) -> StoredRun:
    data = DataFiles(folder.places_from(source))
    run = run_from(read_document(source, FORMAT).changed(changes or {}), data, source.path.stem)
    return StoredRun(**vars(replace(run, sources=(source, *data.sources))), folder=folder)


def load(
    inputs: str | Path = DEFAULT_INPUTS, directory: str | Path = ".", changes: Mapping[KeyPath, Any] | None = None
) -> StoredRun:
    """`changes` go into a run file, as if it held them."""
    folder = folder_at(directory)
    source = folder.locate(str(inputs))
    if not source.path.is_file():
        raise InputError(f"{source.name}: no such file in {folder.root}. {_suggestions(folder)}")
    if source.path.suffix.lower() == ".toml":
        return read_toml(folder, source, changes)
    if changes:
        raise InputError(f"{source.name}: only a TOML run file has keys to change. Make one with `bsp convert`.")
    return read_inputs(folder, source)


def say_notes(run: StoredRun) -> StoredRun:
    notes = list(run.notes)
    if defaulted := [name for name in ("K", "r", "n", "sigma_process") if name in run.defaults]:
        notes.append(f"{run.terms.file}: {' and '.join(defaulted)}: default prior used; `bsp check` shows it.")
    for note in notes:
        log.info(f"Note: {note}")
    return run


def load_aloud(inputs: str, directory: str, with_notes: bool = True) -> StoredRun:
    """It gives the warnings at once. A command that states all its assumptions has no need of the notes."""
    run = load(inputs, directory)
    for warning in run.warnings:
        log.warning(warning)
    return say_notes(run) if with_notes else run
