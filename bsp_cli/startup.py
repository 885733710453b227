"""Settings of the interpreter, for a process of our own. Loading numba is a large part of a short run."""

import ctypes
import gc
import os
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_BLAS = "scipy.linalg.cython_blas"
_TRIM_THRESHOLD, _MMAP_THRESHOLD, _LARGE = -1, -3, 8 << 20
_own_process = threading.Event()


def _keep_freed_memory() -> None:
    """glibc hands each large array back to the system, and then pays to have the next one zeroed."""
    if sys.platform == "linux" and (tune := getattr(ctypes.CDLL(None), "mallopt", None)):
        tune(_TRIM_THRESHOLD, 4 * _LARGE)
        tune(_MMAP_THRESHOLD, _LARGE)


def run_process(work: Callable[[], object]) -> None:
    # Our matrices are tiny, and our own threads do the work. This must be set before NumPy loads.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # numba makes many objects and no garbage, so searching them, now or at exit, is wasted.
    gc.set_threshold(500_000)
    _keep_freed_memory()
    _own_process.set()
    try:
        work()
    finally:
        gc.freeze()


@contextmanager
def without_blas() -> Iterator[None]:
    """numba imports SciPy's linear algebra just to see that it is there, which takes a fifth of a short run.

    No kernel of ours uses it. A user's own might, so their process is left alone.
    """
    if is_hidden := _own_process.is_set() and _BLAS not in sys.modules:
        sys.modules[_BLAS] = None  # type: ignore[assignment]
    try:
        yield
    finally:
        if is_hidden:
            del sys.modules[_BLAS]
