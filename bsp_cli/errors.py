"""Mistakes that are the user's to fix, and warnings of what may be one."""

from collections.abc import Iterator
from contextlib import contextmanager

MOST_SHOWN = 100


class InputError(Exception):
    """An input must be fixed, or an earlier stage run. Each line of the message is one mistake."""


class ConvergenceWarning(UserWarning):
    """A fit failed its convergence checks, and its numbers should not be used."""


class Mistakes:
    """Collects a file's mistakes, so that the user sees them all at once."""

    def __init__(self, file: str = "") -> None:
        self.file = file
        self._found: list[tuple[int, str]] = []
        self._of_others: list[str] = []

    def __len__(self) -> int:
        return len(self._found) + len(self._of_others)

    def add(self, line: int | None, field: str, problem_and_fix: str) -> None:
        place = [self.file, f"line {line}" if line else "", field]
        self._found.append((line or 0, f"{', '.join(filter(None, place))}: {problem_and_fix}"))

    @contextmanager
    def collecting(self) -> Iterator[None]:
        """Take over the error of another file, and carry on."""
        try:
            yield
        except InputError as error:
            self._of_others += str(error).split("\n")

    def on_line(self, line: int) -> list[str]:
        return [text for at, text in self._found if at == line]

    def _listed(self) -> list[tuple[int, str]]:
        return self._found

    def error(self) -> InputError:
        """Each file's list is cut short by itself, so that a flood in one hides nothing in the next."""
        lines = list(dict.fromkeys(text for _, text in sorted(self._listed(), key=lambda found: found[0])))
        if len(lines) > MOST_SHOWN:
            lines[MOST_SHOWN:] = [f"and {len(lines) - MOST_SHOWN} more mistakes."]
        return InputError("\n".join(dict.fromkeys([*self._of_others, *lines])))

    def stop_if_any(self) -> None:
        if self:
            raise self.error()


class InputWarnings(Mistakes):
    """Input that can be read, but may not be what was meant. A field's first is enough to make the user look."""

    def __init__(self, file: str) -> None:
        super().__init__(file)
        self._fields: set[str] = set()

    def add(self, line: int | None, field: str, problem_and_fix: str) -> None:
        if field not in self._fields:
            self._fields.add(field)
            super().add(line, field, problem_and_fix)

    def lines(self) -> list[str]:
        return str(self.error()).splitlines()
