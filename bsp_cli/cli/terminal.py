"""Notes, warnings, progress bars and Ctrl-C, all on standard error."""

import logging
import signal
import sys
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager

import click

from bsp_cli.stages.progress import Watcher

_BAR_STEPS = 200


class _Handler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        wipe = "\r\x1b[K" if sys.stderr.isatty() else ""  # Clears any bar from the line.
        start = click.style("Warning: ", fg="yellow") if record.levelno >= logging.WARNING else ""
        click.echo(wipe + start + record.getMessage(), err=True)


def show_logs() -> None:
    logger = logging.getLogger("bsp_cli")
    logger.setLevel(logging.INFO)
    logger.handlers[:] = [_Handler()]


class Terminal(Watcher):
    @contextmanager
    def bar(self, label: str, length: int) -> Iterator[Callable[[float], None]]:
        if not sys.stderr.isatty():
            yield lambda done: None
            return
        with click.progressbar(length=_BAR_STEPS, label=f"{label:<24}", file=sys.stderr) as bar:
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


def figure(value: float, digits: int = 4) -> str:
    """At least `digits` significant ones, for reading."""
    if 10 ** (digits - 1) <= abs(value) < 1e12:
        return f"{value:,.0f}"
    return "0" if value == 0 else f"{value:#.{digits}g}".rstrip(".")


def table(rows: Iterable[Sequence[str]], left: int = 1) -> str:
    """The first `left` columns are aligned to the left."""
    rows = list(rows)
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join(
        "  "
        + "  ".join(
            c.ljust(w) if k < left else c.rjust(w) for k, (c, w) in enumerate(zip(row, widths, strict=True))
        ).rstrip()
        for row in rows
    )


def wrote(files: list[str]) -> str:
    return "Wrote " + ", ".join(files if len(files) <= 9 else [*files[:4], "...", files[-1]])
