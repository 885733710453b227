from dataclasses import dataclass

from bsp_cli.files.records import exclusive
from bsp_cli.files.run import Run
from bsp_cli.stages.hessian import hessian
from bsp_cli.stages.hist import HistResult, hist
from bsp_cli.stages.mode import mode
from bsp_cli.stages.progress import Watcher
from bsp_cli.stages.project import ProjectResult, project
from bsp_cli.stages.sampling import SampleResult
from bsp_cli.stages.sir import SirOptions, sir
from bsp_cli.stages.subsample import subsample


@dataclass(frozen=True)
class RunResult:
    sample: SampleResult
    hist: HistResult
    project: ProjectResult | None


def whole_run(run: Run, options: SirOptions, watcher: Watcher) -> RunResult:
    """A sample that fails its checks is still carried through, and marked as such."""
    options.importance(run)  # Refuses options that clash, before any work.
    with exclusive(run):
        mode(run, watcher)
        hessian(run)
        sample, summary = sir(run, options, watcher), hist(run)
        subsample(run)
        return RunResult(sample, summary, project(run, watcher) if run.outlook.policies else None)
