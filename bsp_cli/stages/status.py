from contextlib import ExitStack
from dataclasses import dataclass

from bsp_cli.errors import InputError
from bsp_cli.files.chain import KEY_FILES, OPTIONAL, Chain, Standing, State
from bsp_cli.files.records import exclusive
from bsp_cli.files.run import Run

_BY_SETTINGS = ("sir", "sir --as-original")


@dataclass(frozen=True)
class StatusResult:
    """Standings go by the command that makes each stage."""

    standings: dict[str, Standing]
    next_command: str | None
    busy: bool


def status(run: Run) -> StatusResult:
    with ExitStack() as stack:
        try:
            free = stack.enter_context(exclusive(run, wait=False))
        except InputError:  # A read-only folder has no lock, and needs none unless a commit must be undone.
            if run.outputs("journal").path.exists():
                raise
            free = True
        chain = Chain(run)
        unused = ("mode", "hessian") if run.assessment.has_process_error else ()
        standings = {chain.command(stage): chain[stage] for stage in KEY_FILES if stage not in unused}
        standings = {name: one for name, one in standings.items() if name not in OPTIONAL or one.files}
    # The next sir needs what today's settings call for, whatever the last one read.
    sample = chain["sample"]
    as_recorded = sample.record and (sample.state is State.CURRENT or sample.record.command not in _BY_SETTINGS)
    earlier = sample.record.upstream if sample.record and as_recorded else chain.needs("sample")
    needed = [*(stage for stage in earlier if stage not in unused), "sample", "hist", "subsample"]
    needed += ["project"] * run.outlook.asks_anything
    usable = {"mode": (State.CURRENT, State.UNRECORDED), "hessian": (State.CURRENT, State.UNRECORDED)}
    due = [
        stage for stage in needed if stage in KEY_FILES and chain[stage].state not in usable.get(stage, [State.CURRENT])
    ]
    return StatusResult(standings, chain.command(due[0]) if due else None, not free)
