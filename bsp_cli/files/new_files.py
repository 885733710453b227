"""Input files that a command makes for the user. They are the user's to edit, so none is ever overwritten."""

import os
from pathlib import Path

from bsp_cli.errors import InputError
from bsp_cli.files.folder import Folder
from bsp_cli.files.text import Source
from bsp_cli.files.transaction import Transaction, locked


def path_from(origin: Source, target: Source) -> str:
    """As the file `origin` should write it."""
    try:
        return Path(os.path.relpath(target.path, origin.path.parent)).as_posix()
    except ValueError:  # On another drive.
        return target.path.as_posix()


def write_new(folder: Folder, files: dict[Source, bytes]) -> list[str]:
    journal = folder.locate("output/.new-journal")
    with (
        locked(folder, folder.locate("output/.new-lock"), journal, "Waiting."),
        Transaction(folder, journal) as new,
    ):
        for target, data in files.items():
            if target.path.exists() and target.path.read_bytes() != data:
                raise InputError(f"{target.name}: is there already. Move it away, or name another with --out.")
            new.write(target, data)
        new.commit()
    return [target.name for target in files]
