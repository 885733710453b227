"""A label for a new run file, under which it will replace no other run's results."""

import os
import re
import tomllib
from collections.abc import Iterator
from itertools import chain, count, islice
from pathlib import Path

from bsp_cli.errors import InputError
from bsp_cli.formats import limits
from bsp_cli.formats.text import Source, decode, read_bytes
from bsp_cli.workspace.folder import Folder, Outputs, folded

_MOST_FOLDERS = 2000  # The BSP directory may be a whole home folder.


def _run_files(root: Path) -> Iterator[Path]:
    for place, folders, files in islice(os.walk(root), _MOST_FOLDERS):
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        yield from (Path(place, name) for name in files if name.lower().endswith(".toml"))


def label_of(source: Source) -> str | None:
    try:
        content = tomllib.loads(decode(read_bytes(source), source.name))
    except (InputError, ValueError, RecursionError):
        return None
    return str(content.get("label") or source.path.stem) if "catch" in content else None


def own_label(folder: Folder, target: Source, *names: str | None) -> str | None:
    """None where the file's own name is free. Otherwise the first that is, of `names` and its folder's name."""
    others = (source for path in _run_files(folder.root) if (source := folder.source(path)).name != target.name)
    taken = {folded(label) for label in map(label_of, others) if label}
    own = label_of(target) if target.path.is_file() else None

    def is_free(label: str) -> bool:
        has_results = any(Outputs(folder, label)(kind).path.exists() for kind in ("param", "sim.bio"))
        return label == own or not (folded(label) in taken or has_results)

    if is_free(stem := target.path.stem):
        return None
    parent = target.path.parent
    names = (*names, parent.name if parent not in (folder.root, folder.root / "data") else None)
    plain = [re.sub(r"[^\w-]+", "_", name).strip("_") for name in names if name]
    plain = [name.encode()[: limits.LABEL_LENGTH - 5].decode(errors="ignore") for name in [*plain, stem] if name]
    return next(filter(is_free, chain(plain, (f"{plain[0]}_{number}" for number in count(2)))))
