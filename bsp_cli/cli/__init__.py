"""The command line: options, progress and messages. Nothing heavy is imported until a command runs."""

import gc
import io
import os
import sys


def main() -> None:
    # Our matrices are tiny, and our own threads do the work. This must be set before NumPy loads.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    # Loading numba makes many objects and no garbage. Searching them, now or at exit, is a large part of a short run.
    gc.set_threshold(500_000)
    from bsp_cli.cli.commands import bsp

    try:
        bsp(prog_name="bsp")
    finally:
        gc.freeze()


# Python takes memory for its call stack in small pieces, and gives a piece back each time that a call returns across
# its edge. Loading numba does that thousands of times. One large frame makes a single piece with room for all the rest.
main.__code__ = main.__code__.replace(co_stacksize=70_000)
