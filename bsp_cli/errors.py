"""The one kind of error that is the user's to fix."""

from collections.abc import Iterator
from contextlib import contextmanager

MOST_SHOWN = 100


class InputError(Exception):
    """An input must be fixed, or an earlier stage run. Each line of the message is one mistake."""


class Mistakes:
    """Collects a file's mistakes, so that the user sees them all at once."""

    def __init__(self, file: str = "") -> None:
        self.file = file
        self._found: list[tuple[int, str]] = []

    def __len__(self) -> int:
        return len(self._found)

    def add(self, line: int | None, field: str, problem_and_fix: str) -> None:
        place = [self.file, f"line {line}" if line else "", field]
        self._found.append((line or 0, f"{', '.join(filter(None, place))}: {problem_and_fix}"))

    @contextmanager
    def collecting(self) -> Iterator[None]:
        """Take over the error of another file, and carry on."""
        try:
            yield
        except InputError as error:
            self._found.append((0, str(error)))

    def error(self) -> InputError:
        texts = [text for _, text in sorted(self._found, key=lambda found: found[0])]
        lines = list(dict.fromkeys(line for text in texts for line in text.split("\n")))
        if len(lines) > MOST_SHOWN:
            lines[MOST_SHOWN:] = [f"and {len(lines) - MOST_SHOWN} more mistakes."]
        return InputError("\n".join(lines))

    def stop_if_any(self) -> None:
        if self._found:
            raise self.error()
