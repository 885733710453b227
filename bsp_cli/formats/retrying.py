"""Waiting out another program's hold on a file. Antivirus and OneDrive take each new file for a moment."""

import errno
from collections.abc import Callable
from time import sleep
from typing import ParamSpec, TypeVar

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

_PAUSES = (0.02, 0.05, 0.1, 0.2, 0.4, 0.8, 1, 1, 1.5)  # In seconds, five in all.


def may_be_held(error: OSError) -> bool:
    """Windows refuses a held file as it does a forbidden one. Elsewhere, one held on a shared drive is busy."""
    return isinstance(error, PermissionError) or error.errno == errno.EBUSY


def retried(action: Callable[Arguments, Result], *arguments: Arguments.args, **options: Arguments.kwargs) -> Result:
    for pause in _PAUSES:
        try:
            return action(*arguments, **options)
        except OSError as error:
            if not may_be_held(error):
                raise
        sleep(pause)
    return action(*arguments, **options)
