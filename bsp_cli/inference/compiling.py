"""Compiling a kernel in a second process. numba uses one core, so this shortens a first run."""

import os
import pickle
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import filelock

from bsp_cli.startup import run_process


def _started(work: Callable[[], object], cache: Path) -> subprocess.Popen[bytes] | None:
    """Not by multiprocessing, which would run the caller's own script again."""
    if not Path(sys.executable or "").name.lower().startswith("python"):  # Embedded in a program, such as R or QGIS.
        return None
    folders = (entry for entry in sys.path if isinstance(entry, str))  # Imports pass over any others too.
    command, path = [sys.executable, "-P", "-m", __name__], {"PYTHONPATH": os.pathsep.join(folders)}
    try:
        with tempfile.TemporaryFile() as job:
            pickle.dump((work, cache), job)
            job.seek(0)
            unseen = subprocess.DEVNULL
            return subprocess.Popen(command, stdin=job, stdout=unseen, stderr=unseen, env=os.environ | path)
    except OSError:
        return None


@contextmanager
def meanwhile(work: Callable[[], object], cache: Path | None) -> Iterator[None]:
    """Do `work`, which calls a kernel and so puts it in `cache`, while the block runs. With no cache, do nothing.

    If it fails, nothing is lost: the kernel is compiled when it is first called here.
    """
    child = _started(work, cache) if cache else None
    try:
        yield
        if child:
            child.wait()
    finally:
        if child:
            child.kill()
            child.wait()


def _do_job() -> None:
    work, cache = pickle.load(sys.stdin.buffer)
    with filelock.FileLock(cache / "compiling.lock"):  # Commands that start together compile it once.
        work()


if __name__ == "__main__":
    run_process(_do_job)
