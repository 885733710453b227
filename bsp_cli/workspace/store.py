"""The finished runs of a label's sweeps or batches, a line each, so that they can resume."""

import json
from collections.abc import Collection
from contextlib import AbstractContextManager
from dataclasses import dataclass

from bsp_cli.analysis.outcomes import FitStatus, Outcome
from bsp_cli.errors import InputError
from bsp_cli.formats.retrying import retried
from bsp_cli.formats.text import Source
from bsp_cli.formats.varying.axes import MOST_RUNS
from bsp_cli.studies.store import OutcomeStore, short_digest
from bsp_cli.workspace.folder import Outputs, folded
from bsp_cli.workspace.replacing import Replacement
from bsp_cli.workspace.transaction import locked, writing

FORMAT = 1
_MOST_KEPT = 2 * MOST_RUNS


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

    def transaction(self) -> Replacement:
        return Replacement(self.outputs, self.hidden("journal"))


def _line(key: str, outcome: Outcome) -> bytes:
    content = {name: value for name, value in vars(outcome).items() if name != "tables" or value}
    check = short_digest(json.dumps([key, content]))
    return json.dumps({"format": FORMAT, "key": key, "check": check, "outcome": content}).encode() + b"\n"


class Store(OutcomeStore):
    """Outcomes on disk. Hold the shelf's lock. A line that was cut short or altered is dropped, and done again."""

    def __init__(self, shelf: Shelf, wanted: Collection[str]) -> None:
        super().__init__(shelf.kind)
        self._source = shelf.lines
        lines: dict[str, bytes] = {}
        for line in retried(self._source.path.read_bytes).splitlines() if self._source.path.is_file() else ():
            if entry := self._entry(line):
                lines[entry[0]] = line
                if entry[0] in wanted:
                    self.found[entry[0]] = entry[1].as_reported()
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
        super().add(key, outcome)
        if outcome.state is not FitStatus.FAILED:
            with writing(self._source.name), retried(self._source.path.open, "ab") as file:
                file.write(_line(key, outcome))
