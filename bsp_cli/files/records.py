"""Each stage's record of what it was computed from, committed together with its results."""

import json
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, suppress
from dataclasses import asdict, dataclass, field
from typing import Any

from bsp_cli import __version__
from bsp_cli.errors import InputError
from bsp_cli.files.fingerprints import fingerprints
from bsp_cli.files.folder import RECORDS, folded
from bsp_cli.files.run import Run
from bsp_cli.files.text import Source, read_bytes
from bsp_cli.files.transaction import Transaction, digest_of, locked
from bsp_cli.files.writing import strict_json

FORMAT = 1
_STORED_NAMES = {"failed_checks": "problems", "warnings": "cautions"}


@dataclass(frozen=True)
class Verdict:
    """How a sample was made, and the convergence checks that it failed."""

    method: str
    tried: int
    failed_checks: list[str]
    warnings: list[str] = field(default_factory=list)
    advice: str = ""

    @property
    def converged(self) -> bool:
        return not self.failed_checks

    @property
    def is_narrow(self) -> bool:
        """Whether it has the original's fault."""
        return "original" in self.method


@dataclass(frozen=True)
class StageRecord:
    """`inputs`, `upstream` and `files` hold digests: of the run's parts, of files read, and of files written."""

    format: int
    version: str
    command: str
    label: str
    inputs: dict[str, str]
    upstream: dict[str, dict[str, str]]
    files: dict[str, str]
    seed: int | None = None
    seed_file: str | None = None
    verdict: Verdict | None = None


class UnreadableRecord(InputError):
    pass


def record_file(run: Run, stage: str) -> Source:
    return run.outputs("record", stage + run.outputs.suffix if stage == "project" else stage)


def read_record(source: Source) -> StageRecord | None:
    if not source.path.exists():
        return None
    try:
        content = json.loads(read_bytes(source))
        if content["format"] > FORMAT:
            raise InputError(f"{source.name}: written by a newer bsp ({content['version']}). Upgrade bsp.")
        record = StageRecord(**content | {"verdict": content["verdict"] and _verdict_from(content["verdict"])})
        if all(isinstance(part, dict) for part in (record.inputs, record.files, *record.upstream.values())):
            return record
    except (ValueError, TypeError, KeyError, AttributeError):
        pass
    raise UnreadableRecord(f"{source.name} is damaged")


def exclusive(run: Run, wait: bool = True) -> AbstractContextManager[bool]:
    """Only one command at a time works on a label."""
    waiting = f"Waiting for another command that is working on run {run.outputs.label}."
    return locked(run.outputs.folder, run.outputs("lock"), run.outputs("journal"), waiting if wait else None)


def _is_input(run: Run, target: Source) -> bool:
    inputs = [*run.sources, *([run.start_file] if run.start_file and target != run.outputs("param") else [])]
    return target.path.exists() and any(one.path.exists() and one.path.samefile(target.path) for one in inputs)


def _records_of_other_runs(run: Run) -> Iterator[StageRecord]:
    folder = run.outputs.folder
    for path in sorted(run.outputs("lock").path.parent.glob(RECORDS)):
        with suppress(InputError):
            record = read_record(folder.source(path))
            if record and record.label != run.outputs.label:
                yield record


class Results(Transaction):
    """A stage's new files. They may overwrite neither an input nor another run's result."""

    def __init__(self, run: Run, stage: str) -> None:
        super().__init__(run.outputs.folder, run.outputs("journal"))
        self._run, self._record_file = run, record_file(run, stage)
        self._others = {
            folded(name): (record.label, digest)
            for record in _records_of_other_runs(run)
            for name, digest in record.files.items()
        }

    def check(self, target: Source) -> None:
        if _is_input(self._run, target):
            raise InputError(
                f"{target.name}: the run reads this file, and a result would overwrite it. Rename it, or change "
                f"the run's label in {self._run.sources[0].name}."
            )
        owner, digest = self._others.get(folded(target.name), (None, None))
        if owner and digest_of(target) == digest:
            raise InputError(
                f"{target.name}: holds a result of run {owner}, and run {self._run.outputs.label} would overwrite "
                f"it. Change the label or filparout$ in {self._run.sources[0].name}, or move that file away."
            )

    def _obsolete(self, written: Iterable[str]) -> tuple[Source, ...]:
        """What this stage wrote last time and does not now, unless someone has changed it since."""
        try:
            before = read_record(self._record_file)
        except UnreadableRecord:
            before = None
        kept = {folded(name) for name in written}
        left = [
            (self._run.outputs.folder.locate(name), digest)
            for name, digest in (before.files.items() if before else ())
            if folded(name) not in kept
        ]
        return tuple(
            source
            for source, digest in left
            if self._run.outputs.is_usual(source) and digest_of(source) == digest and not _is_input(self._run, source)
        )

    def finish(
        self, command: str, parts: Iterable[str], upstream: dict[str, dict[str, str]], **details: Any
    ) -> list[str]:
        """Commit the files with their record, and return their names."""
        current, files = fingerprints(self._run), {file.target.name: str(file.digest) for file in self.files}
        inputs = {part: current[part] for part in parts}
        record = StageRecord(FORMAT, __version__, command, self._run.outputs.label, inputs, upstream, files, **details)
        self.write(self._record_file, strict_json(_as_stored(record)))
        self.commit(self._obsolete(files))
        return list(files)


def _as_stored(record: StageRecord) -> dict[str, Any]:
    verdict = record.verdict and {_STORED_NAMES.get(key, key): value for key, value in asdict(record.verdict).items()}
    return asdict(record) | {"verdict": verdict}


def _verdict_from(stored: dict[str, Any]) -> Verdict:
    names = {key: name for name, key in _STORED_NAMES.items()}
    return Verdict(**{names.get(key, key): value for key, value in stored.items()})
