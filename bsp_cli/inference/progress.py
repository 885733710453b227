"""How long work talks to whoever is watching it. Notes and warnings go through `logging`."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager


def _never() -> bool:
    return False


class Watcher:
    """Watches nothing. The command line's own draws bars, and listens for Ctrl-C."""

    def __init__(self, stopped: Callable[[], bool] = _never) -> None:
        self._stopped = stopped

    @contextmanager
    def bar(self, label: str, length: int) -> Iterator[Callable[[float], None]]:
        """Yields a function that takes how much is done so far."""
        yield lambda done: None

    @contextmanager
    def stop_button(self) -> Iterator[Callable[[], bool]]:
        """Yields a function that says whether the user has asked to stop and keep what there is."""
        yield self._stopped
