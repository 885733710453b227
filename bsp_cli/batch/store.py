"""The finished runs of a label's sweeps or batches, a line each, so that they can resume."""

import hashlib
import json
import logging
from collections.abc import Callable, Collection, Mapping
from contextlib import AbstractContextManager, closing
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any

from bsp_cli import __version__
from bsp_cli.batch.axes import MOST_RUNS
from bsp_cli.batch.processes import Lost, Runner
from bsp_cli.errors import InputError
from bsp_cli.formats.retrying import retried
from bsp_cli.formats.text import Source
from bsp_cli.inference.progress import Watcher
from bsp_cli.workspace.folder import Outputs, folded
from bsp_cli.workspace.transaction import Transaction, locked, writing

log = logging.getLogger(__name__)

FORMAT = 1
_MOST_KEPT = 2 * MOST_RUNS


class FitStatus(StrEnum):
    CONVERGED = "converged"
    NOT_CONVERGED = "not converged"
    FAILED = "failed"


@dataclass(frozen=True)
class Outcome:
    """`numbers` are by their columns in the table, and `why` gives the reason for any state but converged.

    A stock of a batch has `tables` too, packed as text.
    """

    state: FitStatus
    why: str = ""
    warnings: list[str] = field(default_factory=list)
    numbers: dict[str, float] = field(default_factory=dict)
    tables: dict[str, str] = field(default_factory=dict)


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="backslashreplace")).hexdigest()[:32]


def digest_of_inputs(seed: float, *inputs: object) -> str:
    """Of all that an outcome comes from: every field, data included, to the last digit."""
    return _digest(repr((__version__, float(seed), *inputs)))


@dataclass(frozen=True)
class Shelf:
    """The working files of a label's sweeps, or of its batches: that is its `kind`."""

    outputs: Outputs
    kind: str

    @property
    def lines(self) -> Source:
        return self.outputs(self.kind, "jsonl")

    def hidden(self, name: str) -> Source:
        return self.outputs.folder.locate(f"output/.{folded(self.outputs.label)}.{self.kind}-{name}")

    def locked(self) -> AbstractContextManager[bool]:
        """A lock of its own, so that a long sweep holds up none of the run's stages."""
        waiting = f"Waiting for another {self.kind} of run {self.outputs.label}."
        return locked(self.outputs.folder, self.hidden("lock"), self.hidden("journal"), waiting)

    def transaction(self) -> Transaction:
        return Transaction(self.outputs.folder, self.hidden("journal"))


def _line(key: str, outcome: Outcome) -> bytes:
    content = {name: value for name, value in vars(outcome).items() if name != "tables" or value}
    check = _digest(json.dumps([key, content]))
    return json.dumps({"format": FORMAT, "key": key, "check": check, "outcome": content}).encode() + b"\n"


class Store:
    """Hold the shelf's lock while using it. A line that was cut short or altered is dropped, and its run done again."""

    def __init__(self, shelf: Shelf, wanted: Collection[str]) -> None:
        self._source, self._kind = shelf.lines, shelf.kind
        self.found: dict[str, Outcome] = {}
        lines: dict[str, bytes] = {}
        for line in retried(self._source.path.read_bytes).splitlines() if self._source.path.is_file() else ():
            if entry := self._entry(line):
                lines[entry[0]] = line
                if entry[0] in wanted:
                    self.found[entry[0]] = entry[1]
        with shelf.transaction() as files:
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

    def fill(
        self,
        arguments: Mapping[str, tuple[Any, ...]],
        work: Callable[..., Any],
        runner: Runner,
        watcher: Watcher,
        outcome_in: Callable[[str, Any], Outcome] = lambda key, result: result,
    ) -> None:
        """Do the `work` for each key that has no outcome yet. `outcome_in` takes it from the work's result."""
        total, jobs = len(arguments), [job for job in arguments.items() if job[0] not in self.found]
        if self.found:
            log.info(
                f"{len(self.found):,} of {total:,} fits are kept from an earlier {self._kind} with the same inputs."
            )
        try:
            with watcher.bar("Fitting", total) as advance, closing(runner(work, jobs)) as results:
                for key, result in results:
                    self.add(
                        key,
                        Outcome(FitStatus.FAILED, result.why) if isinstance(result, Lost) else outcome_in(key, result),
                    )
                    advance(len(self.found))
        except KeyboardInterrupt:
            log.info(f"{len(self.found):,} of {total:,} fits are done. Run the same command to finish the table.")
            raise
