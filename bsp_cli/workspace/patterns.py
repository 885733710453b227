"""Reading the pattern of a batch from a BSP directory."""

from collections.abc import Mapping
from typing import Any

from bsp_cli.errors import InputError
from bsp_cli.formats.many.pattern import Pattern
from bsp_cli.formats.runfile.reader import FORMAT
from bsp_cli.formats.runfile.section import KeyPath, read_document
from bsp_cli.formats.text import Source
from bsp_cli.workspace.folder import Folder


def load_pattern(
    folder: Folder, source: Source, settings: Source | None, changes: Mapping[KeyPath, Any] | None = None
) -> Pattern:
    if source.path.suffix.lower() != ".toml":
        raise InputError(f"{source.name}: the pattern of a batch is a TOML run file. Make one with `bsp convert`.")
    document = read_document(source, FORMAT).changed(changes or {})
    return Pattern(document, folder.places_from(source), source.path.stem, settings)
