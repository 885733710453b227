"""Files that belong to no run. Inputs that a command makes are the user's to edit, so none is ever overwritten."""

import os
from pathlib import Path

from bsp_cli.errors import InputError
from bsp_cli.formats.retrying import retried
from bsp_cli.formats.text import Source
from bsp_cli.workspace.folder import Folder, folded
from bsp_cli.workspace.transaction import Transaction, locked, writing

_PACKAGE = Path(__file__).resolve().parent.parent
_EXAMPLES = ("swo", "hake", "sew98", "bft", "witch", "triggerfish", "recruit", "life_history", "tutorial", "many")
_CONTENTS = ("Makefile", "techinputs.txt", *(f"data/{name}" for name in _EXAMPLES))


def path_from(origin: Source, target: Source) -> str:
    """As the file `origin` should write it."""
    try:
        return Path(os.path.relpath(target.path, origin.path.parent)).as_posix()
    except ValueError:  # On another drive.
        return target.path.as_posix()


def run_file_at(folder: Folder, out: str | None, default: Path) -> Source:
    target = folder.locate(out) if out else folder.source(default)
    if target.path.suffix.lower() != ".toml":
        raise InputError(f"{target.name}: a run file's name must end in .toml. Change --out.")
    return target


def write_new(
    folder: Folder, files: dict[Source, bytes], fix: str = "Move it away, or name another with --out"
) -> list[str]:
    journal = folder.locate("output/.new-journal")
    with (
        locked(folder, folder.locate("output/.new-lock"), journal, "Waiting."),
        Transaction(folder, journal) as new,
    ):
        for target, data in files.items():
            if target.path.exists() and target.path.read_bytes() != data:
                raise InputError(f"{target.name}: is there already. {fix}.")
            new.write(target, data)
        new.commit()
    return [target.name for target in files]


def replace_together(folder: Folder, command: str, name: str, files: dict[Source, bytes]) -> None:
    """The results of a command on the input of that name: all of them, or none."""
    lock, journal = (folder.locate(f"output/.{command}_{folded(name)}.{end}") for end in ("lock", "journal"))
    waiting = f"Waiting for another `bsp {command}` on {name}."
    with locked(folder, lock, journal, waiting), Transaction(folder, journal) as new:
        for target, data in files.items():
            new.write(target, data)
        new.commit()


def copy_template(target: Path) -> list[str]:
    """Refuses, before it writes anything, if a file would be overwritten with something else."""
    # A wheel carries its own copy, and a checkout is itself a BSP directory.
    root = _PACKAGE / "template" if (_PACKAGE / "template").is_dir() else _PACKAGE.parent
    paths = [path for name in _CONTENTS for path in [root / name, *sorted((root / name).rglob("*"))] if path.is_file()]
    files = {path.relative_to(root).as_posix(): path.read_bytes() for path in paths}
    with writing(str(target)):
        clashes = [
            name for name, data in files.items() if (target / name).exists() and (target / name).read_bytes() != data
        ]
        if clashes:
            raise InputError(f"{target}: already holds its own {', '.join(clashes[:5])}. Name a new folder.")
        for name, data in files.items():
            (target / name).parent.mkdir(parents=True, exist_ok=True)
            if not (target / name).exists():
                retried((target / name).write_bytes, data)
        for name in ("output", "decis"):
            (target / name).mkdir(exist_ok=True)
    return list(files)
