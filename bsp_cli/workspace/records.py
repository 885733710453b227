"""Each stage's record of what it was computed from."""

import json
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, suppress
from dataclasses import asdict, dataclass
from typing import Any, NamedTuple

from bsp_cli.errors import InputError
from bsp_cli.formats.text import Source, read_bytes
from bsp_cli.formats.writing import strict_json
from bsp_cli.inference.verdict import Verdict
from bsp_cli.workspace.folder import RECORDS, Outputs, StoredRun, folded
from bsp_cli.workspace.transaction import digest_of, locked

FORMAT = 1

# By stage and then by kind, the digests of the files that a stage read.
Upstream = dict[str, dict[str, str]]
RUN_FILE = "run file"  # Among them, its name, where an earlier bsp will pass over it.
PROJECTIONS = "projections"  # And for an ensemble, a digest of those of each run, by its label.
MEMBERS = "members"  # And each one's run file.
READ = "read"  # Whole files that a sweep or a batch read.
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

    @property
    def run_file(self) -> str:
        """Empty for a result of several runs, or from a bsp that did not record it."""
        return str(self.upstream.get(RUN_FILE, {}).get("name", ""))


class Recorded(NamedTuple):
    """A record, and the file that holds it."""

    source: Source
    record: StageRecord

    @property
    def stage(self) -> str:
        """With any suffix."""
        return self.source.path.stem[len(f"record{self.record.label}.") :]

    @property
    def is_sweeps_ensemble(self) -> bool:
        """It names no samples, and goes out of date with its sweep."""
        return self.stage == "ensemble" and self.record.upstream.keys() <= {PROJECTIONS}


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


def records_in(outputs: Outputs, start: str = "", end: str | tuple[str, ...] = "") -> Iterator[Recorded]:
    """Those in the folder that can be read. Their names are tried first, since reading a great many is slow."""
    for path in sorted(outputs("lock").path.parent.glob(RECORDS)):
        if folded(path.stem).startswith(folded(start)) and path.stem.endswith(end):
            with suppress(InputError):
                record = read_record(source := outputs.folder.source(path))
                if record and folded(path.name).startswith(folded(f"record{record.label}.")):
                    yield Recorded(source, record)


def own_records(outputs: Outputs) -> list[Recorded]:
    return [one for one in records_in(outputs, f"record{outputs.label}.") if one.record.label == outputs.label]


def exclusive(run: StoredRun, wait: bool = True) -> AbstractContextManager[bool]:
    """Only one command at a time works on a label."""
    waiting = f"Waiting for another command that is working on run {run.label}."
    return locked(run.folder, run.outputs("lock"), run.outputs("journal"), waiting if wait else None)


def record_bytes(record: StageRecord) -> bytes:
    verdict = record.verdict and {_STORED_NAMES.get(key, key): value for key, value in asdict(record.verdict).items()}
    return strict_json(asdict(record) | {"verdict": verdict})


def _verdict_from(stored: dict[str, Any]) -> Verdict:
    names = {key: name for name, key in _STORED_NAMES.items()}
    return Verdict(**{names.get(key, key): value for key, value in stored.items()})


def digests_of(sources: Iterable[Source]) -> Upstream:
    return {READ: {source.name: digest_of(source) or "" for source in sorted(sources, key=lambda source: source.name)}}
