"""Jobs in processes on this computer.

The standard pools will not do: when one of their workers dies, one fails every job and the other hangs.
"""

import multiprocessing
import pickle
import signal
import threading
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from multiprocessing.connection import wait
from typing import Any, NamedTuple

from bsp_cli.startup import run_process

# A job's name, and the arguments of its work.
Job = tuple[str, tuple[Any, ...]]
Results = Generator[tuple[str, Any], None, None]
Runner = Callable[[Callable[..., Any], Iterable[Job]], Results]


class Lost(NamedTuple):
    """Stands in for the result of a job that gave none."""

    why: str


def _serve(pipe: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The parent answers Ctrl-C for everyone.
    with suppress(EOFError, OSError):  # The parent has gone.
        while True:
            work, arguments = pickle.loads(pipe.recv_bytes())
            pipe.send(work(*arguments))


@contextmanager
def _deaf_to_ctrl_c() -> Iterator[None]:
    """A child inherits this, except on Windows, so Ctrl-C draws no traceback from one that is still starting."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, before)


class _Worker:
    def __init__(self) -> None:
        context = multiprocessing.get_context("spawn")  # The only way on Windows, so the way everywhere.
        self.pipe, theirs = context.Pipe()
        self._process, self.job = context.Process(target=run_process, args=(partial(_serve, theirs),), daemon=True), ""
        with _deaf_to_ctrl_c():
            self._process.start()
        theirs.close()

    def give(self, work: Callable[..., Any], job: Job) -> None:
        self.job = job[0]
        with suppress(OSError):  # If it is dead, `result` will say so.
            self.pipe.send_bytes(pickle.dumps((work, job[1])))

    def result(self) -> Any:
        try:
            return self.pipe.recv()
        except (EOFError, OSError):
            self.stop()
            return Lost("its process died, perhaps for lack of memory. Run this again, with fewer --processes.")

    def stop(self) -> None:
        self._process.kill()
        self._process.join()
        self.pipe.close()


def in_processes(count: int, work: Callable[..., Any], jobs: Iterable[Job]) -> Results:
    """Each job's name and result, as it finishes. Closing this ends the processes."""
    waiting, busy, idle = iter(jobs), dict[Any, _Worker](), list[_Worker]()
    try:
        while True:
            while len(busy) < count and (job := next(waiting, None)):
                worker = idle.pop() if idle else _Worker()
                busy[worker.pipe] = worker
                worker.give(work, job)
            if not busy:
                return
            for pipe in wait(list(busy), timeout=1):
                result, worker = busy[pipe].result(), busy.pop(pipe)
                if not isinstance(result, Lost):
                    idle.append(worker)
                yield worker.job, result
    finally:
        for worker in (*busy.values(), *idle):
            worker.stop()
