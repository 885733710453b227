"""Input that can be read, but may not be what was meant."""

import statistics
from collections.abc import Sequence

from bsp_cli.errors import Mistakes

_RECENT_YEARS = 5
_FAR = 100  # Well short of the thousand that a separator or a unit costs.


class InputWarnings(Mistakes):
    """Placed as mistakes are, but they only warn. A field's first is enough to make the user look."""

    def __init__(self, file: str) -> None:
        super().__init__(file)
        self._fields: set[str] = set()

    def add(self, line: int | None, field: str, problem_and_fix: str) -> None:
        if field not in self._fields:
            self._fields.add(field)
            super().add(line, field, problem_and_fix)

    def lines(self) -> list[str]:
        return str(self.error()).splitlines()


def quota_warning(quota: float, catches: Sequence[float]) -> str | None:
    """Whether a future catch is out of all scale with the past ones."""
    taken = [catch for catch in catches if catch > 0]
    recent = statistics.median(taken[-_RECENT_YEARS:])
    if 0 < quota < recent / _FAR:
        scale = f"under 1/{_FAR} of the recent catches, about {recent:,.7g}"
    elif quota > _FAR * max(taken):
        scale = f"over {_FAR} times the largest catch, {max(taken):,.7g}"
    else:
        return None
    return f"{quota:,.12g} is {scale}. Check that both are in the same units, and have no thousands separators."
