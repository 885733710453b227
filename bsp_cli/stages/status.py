from contextlib import ExitStack, suppress
from dataclasses import dataclass

from bsp_cli.errors import InputError
from bsp_cli.formats.run import label_problem
from bsp_cli.inference.verdict import Verdict
from bsp_cli.model.spict.assessment import SpictAssessment
from bsp_cli.model.spict.proper import why_improper
from bsp_cli.workspace.folder import Folder, Outputs, StoredRun
from bsp_cli.workspace.free_labels import label_of
from bsp_cli.workspace.records import Recorded, exclusive
from bsp_cli.workspace.replacing import is_anothers
from bsp_cli.workspace.shared_results import batch_status, shared_results, shared_status
from bsp_cli.workspace.staleness import KEY_FILES, OPTIONAL, Freshness, StageStatus, Staleness

_BY_SETTINGS = ("sir", "sir --as-original")


@dataclass(frozen=True)
class StatusResult:
    """Statuses go by the command that makes each stage. `failed` is of a current sample that has not converged.

    `other_files` are any other run files whose results have this label. `shared` are its ensembles and comparisons.
    """

    statuses: dict[str, StageStatus]
    next_command: str | None
    busy: bool
    failed: Verdict | None
    other_files: list[str]
    shared: list[tuple[Recorded, StageStatus]]


def _command(staleness: Staleness, stage: str) -> str:
    """The record of a sweep, a closed loop or a bridge keeps its options."""
    record = staleness[stage].record
    return record.command if record and stage in ("sweep", "mse", "bridge") else staleness.command(stage)


def _unused_stages(run: StoredRun) -> tuple[str, ...]:
    if isinstance(run.assessment, SpictAssessment):
        return ("hessian", "sample", "hist", "subsample", "project")[: None if why_improper(run.assessment) else 1]
    return ("mode", "hessian") if run.assessment.needs_mcmc else ()


def status(run: StoredRun) -> StatusResult:
    with ExitStack() as stack:
        try:
            free = stack.enter_context(exclusive(run, wait=False))
        except InputError:  # A read-only folder has no lock, and needs none unless a commit must be undone.
            if run.outputs("journal").path.exists():
                raise
            free = True
        staleness = Staleness(run)
        unused = _unused_stages(run)
        statuses = {staleness.command(stage): staleness[stage] for stage in KEY_FILES if stage not in unused}
        statuses = {name: one for name, one in statuses.items() if name not in OPTIONAL or one.files}
        if staleness["sweep"].state is Freshness.UNRECORDED:  # An earlier bsp's, of which nothing can be told.
            del statuses["sweep"]
    if (of_batch := batch_status(run.outputs)).state is not Freshness.MISSING:
        statuses["batch"] = of_batch
    # The next sir needs what today's settings call for, whatever the last one read.
    sample = staleness["sample"]
    as_recorded = sample.record and (sample.state is Freshness.CURRENT or sample.record.command not in _BY_SETTINGS)
    earlier = sample.record.upstream if sample.record and as_recorded else staleness.needs("sample")
    needed = [*earlier, "sample", "hist", "subsample"]
    if run.projections.asks_anything:
        needed.append("project")
    needed = [stage for stage in ["mode"] * isinstance(run.assessment, SpictAssessment) + needed if stage not in unused]
    usable = {"mode": (Freshness.CURRENT, Freshness.UNRECORDED), "hessian": (Freshness.CURRENT, Freshness.UNRECORDED)}
    due = [
        stage
        for stage in needed
        if stage in KEY_FILES and staleness[stage].state not in usable.get(stage, [Freshness.CURRENT])
    ]
    due += [stage for stage in OPTIONAL if stage in statuses and statuses[stage].state is Freshness.STALE]
    verdict = sample.record.verdict if sample.record and sample.state is Freshness.CURRENT else None
    failed = verdict if verdict and not verdict.converged else None
    records = [one.record for one in statuses.values() if one.record]
    others = sorted({record.run_file for record in records if is_anothers(run.folder, record, run.terms.file)})
    next_command = _command(staleness, due[0]) if due else "run" if failed else None
    shared = [(one, shared_status(run, staleness, one)) for one in shared_results(run)]
    return StatusResult(statuses, next_command, not free, failed, others, shared)


def pattern_status(folder: Folder, inputs: str) -> tuple[str, StageStatus] | None:
    """The file's name and its batch's status, if it is the pattern of one."""
    source = folder.locate(inputs)
    outputs = Outputs(folder, label_of(source) or "")
    if not outputs.label or label_problem(outputs.label):
        return None
    found = batch_status(outputs)
    if found.record and found.record.run_file in ("", source.name):
        return source.name, found
    from bsp_cli.workspace.patterns import load_pattern  # Slow to load.

    with suppress(InputError):
        if len((pattern := load_pattern(folder, source, None)).stocks) > 1 and pattern.read(pattern.stocks[0]):
            return source.name, StageStatus(Freshness.MISSING, "", {})
    return None
