"""Whether a stage's results still follow from the inputs, and from the stages before it."""

import hashlib
import json
from dataclasses import dataclass
from enum import StrEnum

from bsp_cli.errors import InputError
from bsp_cli.formats.fingerprints import CHANGES, fingerprints
from bsp_cli.model.settings import Importance
from bsp_cli.model.spict.assessment import SpictAssessment
from bsp_cli.workspace.folder import SEEDS, Folder, StoredRun, folded
from bsp_cli.workspace.records import READ, StageRecord, UnreadableRecord, Upstream, read_record, record_file
from bsp_cli.workspace.seeds import seed_fingerprint
from bsp_cli.workspace.transaction import digest_of

# The files of each stage that must be as it left them. The first shows that the original has run that stage.
KEY_FILES = {
    "mode": ("param",),
    "hessian": ("cov",),
    "sample": ("sim.bio", "sim.rn", "draws"),
    "hist": ("hist", "summary"),
    "subsample": ("spec",),
    "project": ("dec1", "dec2", "proj"),
    "diagnose": ("diagnostics",),
    "report": ("report",),
    "mse": ("mse",),
    "sweep": ("sweep table",),
    "bridge": ("bridge",),
}
# Stages that a run is complete without.
OPTIONAL = ("diagnose", "report", "mse", "sweep", "bridge")
_SHOWN_CHANGES = {
    "names": "the title, the units or a series' name has changed",
    "quota": "the largest quota from project has changed",
    "diagnosis": "the results of diagnose have changed since",
}


class Freshness(StrEnum):
    CURRENT = "up to date"
    MISSING = "not run"
    STALE = "stale"
    UNRECORDED = "no record"


@dataclass(frozen=True)
class StageStatus:
    """`rerun` is the earliest stage at fault. `files` holds the key files' digests, by kind."""

    state: Freshness
    rerun: str
    files: dict[str, str]
    record: StageRecord | None = None
    reason: str = ""


def changed_source(folder: Folder, record: StageRecord) -> str:
    """Which of the whole files that it read has changed, if any has."""
    for name, digest in record.upstream.get(READ, {}).items():
        if digest_of(folder.locate(name)) != digest:
            return f"{name} has changed"
    has_other_seeds = record.seed_file and seed_fingerprint(folder) not in (None, record.seed_file)
    return f"{SEEDS} holds other seeds now" if has_other_seeds else ""


class Staleness:
    """A look at a run's files at one moment."""

    def __init__(self, run: StoredRun) -> None:
        self._run, self._now = run, fingerprints(run)
        self._statuses: dict[str, StageStatus] = {}

    def _key_files(self, stage: str) -> tuple[str, ...]:
        is_laplace = stage == "mode" and isinstance(self._run.assessment, SpictAssessment)
        return ("laplace",) if is_laplace else KEY_FILES[stage]

    def command(self, stage: str) -> str:
        if stage != "sample":
            return stage
        record = self[stage].record
        if self._run.assessment.needs_mcmc and not (record and self[stage].state is Freshness.CURRENT):
            return "mcmc"
        return record.command if record else "sir"

    def needs(self, stage: str) -> tuple[str, ...]:
        if stage == "sample":
            by_importance = {Importance.STUDENT: ("mode", "hessian"), Importance.PRIORS: ("mode",)}
            return by_importance.get(self._run.sampling.importance, ())
        return {"mode": (), "hessian": ("mode",), "project": ("sample", "subsample")}.get(stage, ("sample",))

    def __getitem__(self, stage: str) -> StageStatus:
        if stage not in self._statuses:
            self._statuses[stage] = self._look(stage)
        return self._statuses[stage]

    def _look(self, stage: str) -> StageStatus:
        found = {kind: digest_of(self._run.outputs(kind)) for kind in self._key_files(stage)}
        files = {kind: digest for kind, digest in found.items() if digest}
        try:
            record = read_record(record_file(self._run, stage))
        except UnreadableRecord as error:
            return StageStatus(Freshness.STALE, stage, files, None, str(error))
        if record is None:
            return StageStatus(Freshness.UNRECORDED if files else Freshness.MISSING, stage, files)
        for earlier in record.upstream:
            if earlier in KEY_FILES and earlier != stage and self[earlier].state is Freshness.STALE:
                return StageStatus(Freshness.STALE, self[earlier].rerun, files, record, self[earlier].reason)
        reason = self._changed_input(record) or self._changed_file(stage, record, files)
        return StageStatus(Freshness.STALE if reason else Freshness.CURRENT, stage, files, record, reason)

    def _changed_input(self, record: StageRecord) -> str:
        for part, digest in record.inputs.items():
            if self._now.get(part) != digest:
                return CHANGES.get(part, "the inputs have changed").format(cutoff=self._run.terms("largest objective"))
        for earlier, files in record.upstream.items():
            if earlier in KEY_FILES and self[earlier].files != files:
                return f"the results of {self.command(earlier)} have changed since"
        if reason := changed_source(self._run.folder, record):
            return reason
        for part, shown in record.upstream.get("shown", {}).items():
            if self.shown().get(part) != shown:
                return _SHOWN_CHANGES.get(part, "the inputs have changed")
        return ""

    def shown(self) -> dict[str, str]:
        """Digests of what a report shows beside the fit. A result that is absent or stale has an empty one."""
        run = self._run
        names = json.dumps([run.title, run.units, [index.name for index in run.assessment.indices]])
        shown = {"names": hashlib.sha256(names.encode()).hexdigest()[:24]}
        for part, stage, kind in (("quota", "project", "quota"), ("diagnosis", "diagnose", "diagnostics")):
            shown[part] = (self[stage].state is Freshness.CURRENT and digest_of(run.outputs(kind))) or ""
        return shown

    def _changed_file(self, stage: str, record: StageRecord, files: dict[str, str]) -> str:
        written = {folded(name): digest for name, digest in record.files.items()}
        for kind in self._key_files(stage):
            name = self._run.outputs(kind).name
            if kind not in files:
                return f"{name} is missing"
            if written.get(folded(name)) != files[kind]:
                return f"{name} is not the file that {record.command} wrote"
        return ""

    def require(self, *stages: str) -> Upstream:
        """The digests of these stages' key files, for the record of the stage that reads them."""
        for stage in stages:
            status, run = self[stage], self._run
            again = run.command(self.command(status.rerun))
            if status.state is Freshness.MISSING:
                first = run.outputs(self._key_files(stage)[0]).name
                raise InputError(f"{first}: not there yet. Run {again} first, or {run.command('run')} for every stage.")
            if status.state is Freshness.STALE:
                onward = "" if status.rerun == stage else f", and the stages after it up to {self.command(stage)}"
                raise InputError(
                    f"The results of {self.command(stage)} for run {run.label} are stale: {status.reason}. "
                    f"Run {again} again{onward}, or {run.command('run')} for every stage."
                )
        return {stage: self[stage].files for stage in stages}
