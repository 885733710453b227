from dataclasses import dataclass

from bsp_cli.files.chain import KEY_FILES, Chain, Standing, State
from bsp_cli.files.records import exclusive
from bsp_cli.files.run import Run


@dataclass(frozen=True)
class StatusResult:
    """Standings go by the command that makes each stage."""

    standings: dict[str, Standing]
    next_command: str | None
    busy: bool


def status(run: Run) -> StatusResult:
    with exclusive(run, wait=False) as free:
        chain = Chain(run)
        standings = {chain.command(stage): chain[stage] for stage in KEY_FILES}
    record = chain["sample"].record
    needed = [*(record.upstream if record else chain.needs("sample")), "sample", "hist", "subsample"]
    needed += ["project"] * bool(run.outlook.policies)
    usable = {"mode": (State.CURRENT, State.UNRECORDED), "hessian": (State.CURRENT, State.UNRECORDED)}
    due = [
        stage for stage in needed if stage in KEY_FILES and chain[stage].state not in usable.get(stage, [State.CURRENT])
    ]
    return StatusResult(standings, chain.command(due[0]) if due else None, not free)
