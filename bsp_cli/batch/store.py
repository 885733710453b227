"""The finished runs of a label's sweeps, a line each, so that a sweep can resume."""

import hashlib
import json
from collections.abc import Collection
from contextlib import AbstractContextManager
from dataclasses import asdict, dataclass, field
from enum import StrEnum

from bsp_cli import __version__
from bsp_cli.batch.axes import MOST_RUNS
from bsp_cli.errors import InputError
from bsp_cli.formats.retrying import retried
from bsp_cli.formats.text import Source
from bsp_cli.workspace.folder import StoredRun, folded
from bsp_cli.workspace.transaction import Transaction, locked, writing

FORMAT = 1
_MOST_KEPT = 2 * MOST_RUNS


class FitStatus(StrEnum):
    CONVERGED = "converged"
    NOT_CONVERGED = "not converged"
    FAILED = "failed"


@dataclass(frozen=True)
class Outcome:
    """`numbers` are by their columns in the table, and `why` gives the reason for any state but converged."""

    state: FitStatus
    why: str = ""
    warnings: list[str] = field(default_factory=list)
    numbers: dict[str, float] = field(default_factory=dict)


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="backslashreplace")).hexdigest()[:32]


def key_of(run: StoredRun, seed: float) -> str:
    """Of all that an outcome comes from: every field of the assessment, data included, to the last digit."""
    return _digest(repr((__version__, float(seed), run.assessment, run.terms.words, run.lowest_rate)))


def hidden(run: StoredRun, kind: str) -> Source:
    return run.folder.locate(f"output/.{folded(run.label)}.sweep-{kind}")


def one_sweep(run: StoredRun) -> AbstractContextManager[bool]:
    """A lock of its own, so that a long sweep holds up none of the run's stages."""
    waiting = f"Waiting for another sweep of run {run.label}."
    return locked(run.folder, hidden(run, "lock"), hidden(run, "journal"), waiting)


def transaction(run: StoredRun) -> Transaction:
    return Transaction(run.folder, hidden(run, "journal"))


def _line(key: str, outcome: Outcome) -> bytes:
    content = asdict(outcome)
    check = _digest(json.dumps([key, content]))
    return json.dumps({"format": FORMAT, "key": key, "check": check, "outcome": content}).encode() + b"\n"


class Store:
    """Hold `one_sweep` while using it. A line that was cut short or altered is dropped, and its run done again."""

    def __init__(self, run: StoredRun, wanted: Collection[str]) -> None:
        self._source = run.outputs("sweep", "jsonl")
        self.found: dict[str, Outcome] = {}
        lines: dict[str, bytes] = {}
        for line in retried(self._source.path.read_bytes).splitlines() if self._source.path.is_file() else ():
            if entry := self._entry(line):
                lines[entry[0]] = line
                if entry[0] in wanted:
                    self.found[entry[0]] = entry[1]
        with transaction(run) as files:
            kept = sorted(lines, key=self.found.__contains__)[-_MOST_KEPT:]
            files.write(self._source, b"".join(lines[key] + b"\n" for key in kept))
            files.commit()

    def _entry(self, line: bytes) -> tuple[str, Outcome] | None:
        try:
            entry = json.loads(line)
            if entry["format"] > FORMAT:
                raise InputError(f"{self._source.name}: written by a newer bsp. Upgrade bsp, or delete the file.")
            outcome = Outcome(**entry["outcome"] | {"state": FitStatus(entry["outcome"]["state"])})
            return (entry["key"], outcome) if _line(entry["key"], outcome).rstrip() == line else None
        except (ValueError, TypeError, KeyError):
            return None

    def add(self, key: str, outcome: Outcome) -> None:
        """A failure is not kept for next time, since its cause may pass."""
        self.found[key] = outcome
        if outcome.state is not FitStatus.FAILED:
            with writing(self._source.name), retried(self._source.path.open, "ab") as file:
                file.write(_line(key, outcome))
