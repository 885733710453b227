"""`bsp mse`: a closed-loop test of a sampled run, and its files."""

from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass

from bsp_cli.advice.loop.trial import Runner, Trial, in_this_process, trial_of
from bsp_cli.batch.executors import runner_for
from bsp_cli.formats.legacy.hist_files import marks_of
from bsp_cli.formats.results.mse import statistics_file
from bsp_cli.formats.runfile.mse import check_loop
from bsp_cli.inference.progress import Watcher
from bsp_cli.inference.verdict import Verdict
from bsp_cli.model.procedures import Aim, LoopSettings, Sight
from bsp_cli.report.mse_page import mse_page
from bsp_cli.workspace.fingerprints import FIT
from bsp_cli.workspace.folder import StoredRun
from bsp_cli.workspace.records import Results, exclusive
from bsp_cli.workspace.staleness import Staleness
from bsp_cli.workspace.stored import resampled_fit


@dataclass(frozen=True)
class LoopResult:
    trial: Trial
    verdict: Verdict
    files: list[str]


def loop_runner(loop: LoopSettings, processes: int | None, scheduler: str | None) -> AbstractContextManager[Runner]:
    """Only refits are worth starting a process for."""
    if scheduler is None and (processes == 1 or all(one.sees is not Sight.REFIT for one in loop.procedures)):
        return nullcontext(in_this_process)
    return runner_for(processes, scheduler)


def _command(aim: Aim | None) -> str:
    if not aim:
        return "mse"
    return f"mse --tune {aim.probability:g} --condition {aim.condition}" + (f" --by {aim.year}" if aim.year else "")


def mse(run: StoredRun, aim: Aim | None, processes: int | None, scheduler: str | None, watcher: Watcher) -> LoopResult:
    check_loop(run.assessment, run.projections, run.loop, aim)
    with exclusive(run), Results(run, "mse") as results:
        fit, upstream = resampled_fit(run, Staleness(run))
        with loop_runner(run.loop, processes, scheduler) as runner:
            trial = trial_of(fit, run.projections, run.loop, aim, runner, watcher)
        page, figures = mse_page(run, fit.verdict, trial, watcher, run.outputs("mse figure").name)
        results.write(run.outputs("mse"), statistics_file(trial, "; ".join(marks_of(fit.verdict))))
        results.write(run.outputs("mse report"), page)
        for name, data in figures.items():
            results.write(run.outputs("mse figure", name), data)
        files = results.finish(_command(aim), (*FIT, "names", "loop"), upstream, seed=fit.seed)
    return LoopResult(trial, fit.verdict.with_warnings(trial.warnings), files)
