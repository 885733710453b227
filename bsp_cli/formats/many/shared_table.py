"""A table that is read for one stock after another."""

import copy
from collections.abc import Callable
from dataclasses import dataclass, field, replace

from bsp_cli.formats.tables.rows import Row
from bsp_cli.formats.tables.table import DataTable

# By the id of a list of rows: the list, which keeps that id from being reused, and what was found of its columns.
_Findings = dict[int, tuple[list[Row], dict[tuple[str, int], bool]]]


@dataclass
class SharedTable(DataTable):
    """It remembers what its columns hold, which the readers ask of every column several times for each stock."""

    findings: _Findings = field(default_factory=dict)

    def _remembered(self, judge: Callable[[int], bool], column: int) -> bool:
        found = self.findings.setdefault(id(self.rows), (self.rows, {}))[1]
        if (key := (judge.__name__, column)) not in found:
            found[key] = judge(column)
        return found[key]

    def holds_times(self, column: int) -> bool:
        return self._remembered(super().holds_times, column)

    def holds_values(self, column: int) -> bool:
        return self._remembered(super().holds_values, column)

    def holds_words(self, column: int) -> bool:
        return self._remembered(super().holds_words, column)

    def unread(self, rows: list[Row]) -> "SharedTable":
        """A copy with mistakes and notes of its own, so that one stock's bad cell is no other's."""
        of_whole = {id(self.rows): self.findings.setdefault(id(self.rows), (self.rows, {}))}
        warnings, own = copy.deepcopy(self.warnings), SharedTable(**vars(self.apart()))
        return replace(own, rows=rows, warnings=warnings, notes=list(self.notes), findings=of_whole)
