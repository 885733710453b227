"""Saving a page where the user asks."""

import os
from collections.abc import Callable
from pathlib import Path

from bsp_cli.errors import InputError
from bsp_cli.formats.retrying import retried
from bsp_cli.workspace.transaction import writing


def save_page(path: str | os.PathLike[str], make: Callable[[], bytes]) -> Path:
    """The name is checked before the work of making it."""
    target = Path(path)
    if target.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{target}: a report's name must end in .html. Change it.")
    page = make()
    with writing(str(target)):
        target.parent.mkdir(parents=True, exist_ok=True)
        retried(target.write_bytes, page)
    return target
