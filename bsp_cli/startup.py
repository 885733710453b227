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


# Python takes memory for its call stack in small pieces, and gives a piece back each time that a call returns across
# its edge. numba does that thousands of times. One large frame makes a single piece, with room for all the rest.
run_process.__code__ = run_process.__code__.replace(co_stacksize=70_000)
