"""Notes, warnings, progress bars and Ctrl-C, all on standard error."""

import itertools
import logging
import shutil
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial

import click

from bsp_cli.inference.progress import Watcher

_BAR_STEPS, _QUIET_SECONDS = 200, 20
# With its label and figures, a bar stays short of a console's 80th column, where the line would wrap.
_BAR_WIDTH, _LINE_WIDTH = 30, 79


def _wipe() -> str:
    """Clears any bar from the line."""
    width = min(_LINE_WIDTH, shutil.get_terminal_size().columns - 1)
    return f"\r{' ' * width}\r" if sys.stderr.isatty() else ""


class _Handler(logging.Handler):
    """It gives a warning once: as soon as it is known, and not again with the rest of its analysis."""

    def __init__(self) -> None:
        super().__init__()
        self._said: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        if record.levelno >= logging.WARNING and record.getMessage() in self._said:
            return
        self._said.add(record.getMessage())
        start = click.style("Warning: ", fg="yellow") if record.levelno >= logging.WARNING else ""
        # The classic Windows console shows escape codes as they are, and click 8.5 no longer translates them.
        color = False if sys.platform == "win32" else None
        click.echo(_wipe() + start + record.getMessage(), err=True, color=color)


def show_logs() -> None:
    logger = logging.getLogger("bsp_cli")
    logger.setLevel(logging.INFO)
    logger.handlers[:] = [_Handler()]


@contextmanager
def _logged(label: str, length: int) -> Iterator[Callable[[float], None]]:
    """In place of a bar, a line now and then. It has its own thread, since one step of the work may be long."""
    done, ended = [0.0], threading.Event()

    def report() -> None:
        for turn in itertools.count(1):
            if ended.wait(_QUIET_SECONDS):
                return
            click.echo(f"{label}: {min(done[0] / length, 1):.0%} done, after {turn * _QUIET_SECONDS:g} s.", err=True)

    (reporter := threading.Thread(target=report, daemon=True)).start()
    try:
        yield partial(done.__setitem__, 0)
    finally:
        ended.set()
        reporter.join()


class Terminal(Watcher):
    @contextmanager
    def bar(self, label: str, length: int) -> Iterator[Callable[[float], None]]:
        if not sys.stderr.isatty():
            with _logged(label, max(length, 1)) as advance:
                yield advance
            return
        with click.progressbar(length=_BAR_STEPS, label=f"{label:<24}", width=_BAR_WIDTH, file=sys.stderr) as bar:
            yield lambda done: bar.update(max(int(_BAR_STEPS * min(done / length, 1)) - bar.pos, 0))
            bar.update(_BAR_STEPS - bar.pos)

    @contextmanager
    def stop_button(self) -> Iterator[Callable[[], bool]]:
        """The first Ctrl-C asks to stop. A second gives up."""
        asked = threading.Event()
        if threading.current_thread() is not threading.main_thread():
            yield asked.is_set
            return

        def on_interrupt(*_: object) -> None:
            if asked.is_set():
                raise KeyboardInterrupt
            asked.set()

        before = signal.signal(signal.SIGINT, on_interrupt)
        try:
            yield asked.is_set
        finally:
            signal.signal(signal.SIGINT, before)
