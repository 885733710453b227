from contextlib import ExitStack
from dataclasses import dataclass

from bsp_cli.errors import InputError
from bsp_cli.workspace.folder import StoredRun
from bsp_cli.workspace.records import exclusive
from bsp_cli.workspace.staleness import KEY_FILES, OPTIONAL, Freshness, StageStatus, Staleness

_BY_SETTINGS = ("sir", "sir --as-original")


@dataclass(frozen=True)
class StatusResult:
    """Statuses go by the command that makes each stage."""

    statuses: dict[str, StageStatus]
    next_command: str | None
    busy: bool


def _command(staleness: Staleness, stage: str) -> str:
    """The record of a sweep or a closed loop keeps its options."""
    record = staleness[stage].record
    return record.command if record and stage in ("sweep", "mse") else staleness.command(stage)


def status(run: StoredRun) -> StatusResult:
    with ExitStack() as stack:
        try:
            free = stack.enter_context(exclusive(run, wait=False))
        except InputError:  # A read-only folder has no lock, and needs none unless a commit must be undone.
            if run.outputs("journal").path.exists():
                raise
            free = True
        staleness = Staleness(run)
        unused = ("mode", "hessian") if run.assessment.needs_mcmc else ()
        statuses = {staleness.command(stage): staleness[stage] for stage in KEY_FILES if stage not in unused}
        statuses = {name: one for name, one in statuses.items() if name not in OPTIONAL or one.files}
        if staleness["sweep"].state is Freshness.UNRECORDED:  # An earlier bsp's, of which nothing can be told.
            del statuses["sweep"]
    # The next sir needs what today's settings call for, whatever the last one read.
    sample = staleness["sample"]
    as_recorded = sample.record and (sample.state is Freshness.CURRENT or sample.record.command not in _BY_SETTINGS)
    earlier = sample.record.upstream if sample.record and as_recorded else staleness.needs("sample")
    needed = [*(stage for stage in earlier if stage not in unused), "sample", "hist", "subsample"]
    if run.projections.asks_anything:
        needed.append("project")
    usable = {"mode": (Freshness.CURRENT, Freshness.UNRECORDED), "hessian": (Freshness.CURRENT, Freshness.UNRECORDED)}
    due = [
        stage
        for stage in needed
        if stage in KEY_FILES and staleness[stage].state not in usable.get(stage, [Freshness.CURRENT])
    ]
    due += [stage for stage in OPTIONAL if stage in statuses and statuses[stage].state is Freshness.STALE]
    return StatusResult(statuses, _command(staleness, due[0]) if due else None, not free)
