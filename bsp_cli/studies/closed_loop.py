"""Testing management procedures on an analysis."""

from contextlib import AbstractContextManager, nullcontext

from bsp_cli.advice.loop.trial import in_this_process, trial_of
from bsp_cli.analysis.run import Analysis
from bsp_cli.analysis.several import LoopAnalysis
from bsp_cli.model.procedures import Aim, LoopSettings, ObservationModel
from bsp_cli.studies.executors import runner_for
from bsp_cli.studies.processes import Runner


def _runner(loop: LoopSettings, processes: int | None, scheduler: str | None) -> AbstractContextManager[Runner]:
    """Only refits are worth starting a process for."""
    if scheduler is None and (processes == 1 or all(one.sees is not ObservationModel.REFIT for one in loop.procedures)):
        return nullcontext(in_this_process)
    return runner_for(processes, scheduler)


def closed_loop(
    basis: Analysis, loop: LoopSettings, aim: Aim | None, processes: int | None, scheduler: str | None, keep: bool
) -> LoopAnalysis:
    """Unless it must `keep` every replicate's history, its memory is bounded."""
    with _runner(loop, processes, scheduler) as runner:
        return LoopAnalysis(basis, trial_of(basis.fit, basis.run.projections, loop, aim, runner, basis.watcher, keep))
