"""A fit reduced to the numbers that a sweep or a batch keeps of it."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from enum import StrEnum

from bsp_cli.formats.varying.values import Settings
from bsp_cli.inference.findings import without_findings
from bsp_cli.model.status_timing import StatusTiming

# Those that only some models have.
PRIOR, CALIBRATED, MOVED = "prior", "calibrated", "moved by indices"


class FitStatus(StrEnum):
    CONVERGED = "converged"
    NOT_CONVERGED = "not converged"
    FAILED = "failed"


@dataclass(frozen=True)
class Outcome:
    """What came of one fit. `numbers` are by their columns in the table.

    `why` gives the reason for any state but converged. A stock of a batch has `tables` too, packed as text.
    """

    state: FitStatus
    why: str = ""
    warnings: list[str] = field(default_factory=list)
    numbers: dict[str, float] = field(default_factory=dict)
    tables: dict[str, str] = field(default_factory=dict)

    def as_reported(self) -> "Outcome":
        return self if self.state is FitStatus.CONVERGED else replace(self, warnings=without_findings(self.warnings))


@dataclass(frozen=True)
class StudyRow:
    """One run of a study, numbered from 1."""

    number: int
    settings: Settings
    outcome: Outcome

    def value(self, *words: str) -> float:
        """Such as ("K", "median"). NaN where there is none."""
        return self.outcome.numbers.get(column(*words), math.nan)


def column(*words: str) -> str:
    return " ".join(words)


def last_years(rows: Iterable[StudyRow]) -> list[int]:
    """The distinct years of Bcur and Fcur, in order."""
    return sorted({int(row.value("last_year")) for row in rows if "last_year" in row.outcome.numbers})


def timing_of(rows: Iterable[StudyRow]) -> StatusTiming:
    """The start, if any run dates its status so."""
    return StatusTiming.among({name for row in rows for name in row.outcome.numbers})
