"""Each stage's record of what it was computed from, committed together with its results."""

import json
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, suppress
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

from bsp_cli import __version__
from bsp_cli.errors import InputError
from bsp_cli.formats.text import Source, read_bytes
from bsp_cli.formats.writing import strict_json
from bsp_cli.inference.verdict import Verdict
from bsp_cli.workspace.fingerprints import fingerprints
from bsp_cli.workspace.folder import KINDS_WRITTEN, RECORDS, StoredRun, folded
from bsp_cli.workspace.held_files import refuse_held
from bsp_cli.workspace.transaction import Transaction, digest_of, locked

FORMAT = 1

# By stage and then by kind, the digests of the files that a stage read.
Upstream = dict[str, dict[str, str]]
_STORED_NAMES = {"failed_checks": "problems", "warnings": "cautions"}


@dataclass(frozen=True)
class StageRecord:
    """`inputs`, `upstream` and `files` hold digests: of the run's parts, of files read, and of files written."""

    format: int
    version: str
    command: str
    label: str
    inputs: dict[str, str]
    upstream: Upstream
    files: dict[str, str]
    seed: int | None = None
    seed_file: str | None = None
    verdict: Verdict | None = None


class UnreadableRecord(InputError):
    pass


def record_file(run: StoredRun, stage: str) -> Source:
    return run.outputs("record", stage + run.suffix if stage == "project" else stage)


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


def exclusive(run: StoredRun, wait: bool = True) -> AbstractContextManager[bool]:
    """Only one command at a time works on a label."""
    waiting = f"Waiting for another command that is working on run {run.label}."
    return locked(run.folder, run.outputs("lock"), run.outputs("journal"), waiting if wait else None)


def _is_input(run: StoredRun, target: Source) -> bool:
    inputs = [*run.sources, *([run.start_file] if run.start_file and target != run.outputs("param") else [])]
    return target.path.exists() and any(one.path.exists() and one.path.samefile(target.path) for one in inputs)


def _records_of_other_runs(run: StoredRun) -> Iterator[StageRecord]:
    folder = run.folder
    for path in sorted(run.outputs("lock").path.parent.glob(RECORDS)):
        with suppress(InputError):
            record = read_record(folder.source(path))
            if record and record.label != run.label:
                yield record


def _recorded_files(run: StoredRun, stage: str) -> dict[str, str]:
    try:
        record = read_record(record_file(run, stage))
    except UnreadableRecord:
        return {}
    return record.files if record and record.label == run.label else {}


def _last_written(run: StoredRun, stage: str) -> dict[Source, str]:
    """The digests of the files in a stage's record, less any that it has no business to remove."""
    files = {run.folder.locate(name): digest for name, digest in _recorded_files(run, stage).items()}
    return {source: digest for source, digest in files.items() if run.outputs.is_usual(source)}


def _targets(run: StoredRun, stage: str) -> list[Source]:
    """What a stage may replace or remove."""
    targets = [*map(run.outputs, KINDS_WRITTEN[stage]), *_last_written(run, stage), record_file(run, stage)]
    if stage == "mode" and run.echo and not _is_input(run, run.outputs("inputcheck")):
        targets.append(run.outputs("inputcheck"))
    if stage == "project" and run.projections.interval:
        targets += [run.outputs("ci", place + 1) for place in range(len(run.projections.policies))]
    return targets


def refuse_held_results(run: StoredRun, *stages: str) -> None:
    refuse_held(target for stage in stages for target in _targets(run, stage))


class Results(Transaction):
    """A stage's new files. They may overwrite neither an input nor another run's result.

    Make it before the computing, since it refuses to start while another program holds an old one.
    """

    def __init__(self, run: StoredRun, stage: str) -> None:
        super().__init__(run.folder, run.outputs("journal"))
        refuse_held_results(run, stage)
        self._run, self._stage = run, stage
        self._own = {folded(name): digest for name, digest in _recorded_files(run, stage).items()}

    @cached_property
    def _others(self) -> dict[str, tuple[str, str]]:
        records = _records_of_other_runs(self._run)
        return {folded(name): (record.label, digest) for record in records for name, digest in record.files.items()}

    def _may_be_anothers(self, target: Source) -> bool:
        """Seldom, which spares reading the records of every other run in the folder."""
        if not target.path.exists() or target == record_file(self._run, self._stage):
            return False
        return self._own.get(folded(target.name)) != digest_of(target)

    def check(self, target: Source) -> None:
        if _is_input(self._run, target):
            raise InputError(
                f"{target.name}: the run reads this file, and a result would overwrite it. Rename it, or change "
                f"the run's label in {self._run.terms.file}."
            )
        owner, digest = self._others.get(folded(target.name), ("", "")) if self._may_be_anothers(target) else ("", "")
        if owner and digest_of(target) == digest:
            raise InputError(
                f"{target.name}: holds a result of run {owner}, and run {self._run.label} would overwrite "
                f"it. Change the label or filparout$ in {self._run.terms.file}, or move that file away."
            )

    def _obsolete(self, written: Iterable[str]) -> tuple[Source, ...]:
        """What this stage wrote last time and does not now, unless someone has changed it since."""
        kept = {folded(name) for name in written}
        return tuple(
            source
            for source, digest in _last_written(self._run, self._stage).items()
            if folded(source.name) not in kept and digest_of(source) == digest and not _is_input(self._run, source)
        )

    def finish(self, command: str, parts: Iterable[str], upstream: Upstream, **details: Any) -> list[str]:
        """Commit the files with their record, and return their names."""
        current, files = fingerprints(self._run), {file.target.name: str(file.digest) for file in self.files}
        inputs = {part: current[part] for part in parts}
        record = StageRecord(FORMAT, __version__, command, self._run.label, inputs, upstream, files, **details)
        self.write(record_file(self._run, self._stage), record_bytes(record))
        self.commit(self._obsolete(files))
        return list(files)


def record_bytes(record: StageRecord) -> bytes:
    verdict = record.verdict and {_STORED_NAMES.get(key, key): value for key, value in asdict(record.verdict).items()}
    return strict_json(asdict(record) | {"verdict": verdict})


def _verdict_from(stored: dict[str, Any]) -> Verdict:
    names = {key: name for name, key in _STORED_NAMES.items()}
    return Verdict(**{names.get(key, key): value for key, value in stored.items()})
