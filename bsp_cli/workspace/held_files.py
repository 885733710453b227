"""Finding a result that cannot be replaced, as when Excel has it open, before the computing and not after."""

import os
import stat
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from bsp_cli.errors import InputError
from bsp_cli.formats.retrying import may_be_held, retried
from bsp_cli.formats.text import Source


def _is_held(path: Path) -> bool:
    """Neither trial changes the file. A read-only one can be replaced, so it need not open for writing."""
    try:
        if path.is_file():
            if path.stat().st_mode & stat.S_IWRITE and os.access(path, os.W_OK):
                path.open("r+b").close()
            path.rename(path)
    except OSError as error:
        return may_be_held(error)
    return False


def refuse_held(targets: Iterable[Source]) -> None:
    """Names every one that stays held, after one wait for them all."""
    held = list(dict.fromkeys(targets))

    def look_again() -> None:
        held[:] = [target for target in held if _is_held(target.path)]
        if held:
            raise PermissionError

    with suppress(PermissionError):
        retried(look_again)
    if held:
        fix = "Close any program that has it open, such as Excel, and run this again."
        raise InputError("\n".join(f"{target.name}: cannot be written. {fix}" for target in held))


def refuse_overwriting(study: str, targets: Iterable[Source], inputs: Iterable[Source]) -> None:
    existing = [target for target in targets if target.path.exists()]
    for source in inputs:
        if source.path.exists() and any(target.path.samefile(source.path) for target in existing):
            raise InputError(f"{source.name}: the {study} reads this file, and a result would overwrite it. Rename it.")
