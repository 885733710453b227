"""A stage's new files, committed together with their record."""

from collections.abc import Callable, Iterable
from functools import cached_property
from typing import Any

from bsp_cli import __version__
from bsp_cli.errors import InputError
from bsp_cli.formats.fingerprints import fingerprints
from bsp_cli.formats.text import Source
from bsp_cli.workspace.folder import KINDS_WRITTEN, StoredRun, folded
from bsp_cli.workspace.held_files import refuse_held
from bsp_cli.workspace.records import (
    FORMAT,
    StageRecord,
    UnreadableRecord,
    Upstream,
    read_record,
    record_file,
    records_in,
)
from bsp_cli.workspace.replacing import Replacement
from bsp_cli.workspace.transaction import digest_of

_OF_SEVERAL_RUNS = ("compare", "ensemble")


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
    if stage == "mode" and run.echo and not run.reads(run.outputs("inputcheck")):
        targets.append(run.outputs("inputcheck"))
    if stage == "project" and run.projections.interval:
        targets += [run.outputs("ci", place + 1) for place in range(len(run.projections.policies))]
    return targets


def refuse_held_results(run: StoredRun, *stages: str) -> None:
    refuse_held(target for stage in stages for target in _targets(run, stage))


class Results(Replacement):
    """A stage's new files. They may overwrite neither an input nor another run's result.

    Make it before the computing, since it refuses to start while another program holds an old one.
    """

    def __init__(self, run: StoredRun, stage: str) -> None:
        super().__init__(run.outputs, run.outputs("journal"), run.reads)
        refuse_held_results(run, stage)
        self._run, self._stage, self._edited = run, stage, list[Source]()
        self._own = {folded(name): digest for name, digest in _recorded_files(run, stage).items()}

    @cached_property
    def _others(self) -> dict[str, tuple[str, str]]:
        records = (record for _, record in records_in(self._run.outputs) if record.label != self._run.label)
        return {folded(name): (record.label, digest) for record in records for name, digest in record.files.items()}

    def _may_be_anothers(self, target: Source) -> bool:
        """Seldom, which spares reading the records of every other run in the folder."""
        if not target.path.exists() or target == record_file(self._run, self._stage):
            return False
        return self._own.get(folded(target.name)) != digest_of(target)

    def check(self, target: Source) -> None:
        if self._run.reads(target):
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
        """What this stage wrote last time and does not now, unless that is another run's by now."""
        kept = {folded(name) for name in written}
        return tuple(
            source
            for source, digest in _last_written(self._run, self._stage).items()
            if folded(source.name) not in kept and (now := digest_of(source)) and not self._run.reads(source)
            if now == digest or self._others.get(folded(source.name), ("", ""))[1] != now
        )

    def write_paper(self, target: Source, made: Callable[[], bytes], is_wanted: bool) -> None:
        """One that is there from last time is kept up to date. People edit these, so an edited one is set aside."""
        digest, recorded = digest_of(target), self._own.get(folded(target.name))
        if is_wanted or (digest and recorded):
            refuse_held([target])
            if digest and digest != recorded:
                self._edited.append(target)
            self.write(target, made())

    def finish(self, command: str, parts: Iterable[str], upstream: Upstream, **details: Any) -> list[str]:
        """Commit the files with their record, and return their names."""
        current, files = fingerprints(self._run), {file.target.name: str(file.digest) for file in self.files}
        inputs = {part: current[part] for part in parts}
        record = StageRecord(FORMAT, __version__, command, self._run.label, inputs, upstream, files, **details)
        run_file = "" if self._stage in _OF_SEVERAL_RUNS else self._run.terms.file
        self.commit_with(record_file(self._run, self._stage), record, run_file, (*self._obsolete(files), *self._edited))
        return list(files)
