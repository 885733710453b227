"""A table's mistakes, with one message for each cause, however many rows it touches."""

import re

from bsp_cli.errors import Mistakes
from bsp_cli.formats.ranges import line_list

_FEWEST_GROUPED = 3
_PARTICULARS = re.compile(r"'[^']*'|\"[^\"]*\"|(?<=series )\S+|[-+]?\d[\d.,e]*")


class RowMistakes(Mistakes):
    def __init__(self, file: str) -> None:
        super().__init__(file)
        self._by_cause: dict[str, list[tuple[int, str]]] = {}

    def add(self, line: int | None, field: str, problem_and_fix: str) -> None:
        super().add(line, field, problem_and_fix)
        self._by_cause.setdefault(_PARTICULARS.sub("", problem_and_fix), []).append(self._found[-1])

    def _listed(self) -> list[tuple[int, str]]:
        listed = []
        for alike in self._by_cause.values():
            lines = {int(line) for line, _ in alike}
            if len(lines) < _FEWEST_GROUPED:
                listed += alike
            else:
                line, text = min(alike, key=lambda found: found[0])
                listed.append((line, f"{text} The same goes for lines {line_list(lines - {int(line)})}."))
        return listed
