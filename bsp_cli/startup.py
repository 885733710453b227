"""Settings of the interpreter, for a process of our own. Loading numba is a large part of a short run."""

import gc
import os
from collections.abc import Callable


def run_process(work: Callable[[], object]) -> None:
    # Our matrices are tiny, and our own threads do the work. This must be set before NumPy loads.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # numba makes many objects and no garbage, so searching them, now or at exit, is wasted.
    gc.set_threshold(500_000)
    try:
        work()
    finally:
        gc.freeze()
