import json
from dataclasses import dataclass
from typing import Any

from bsp_cli.errors import InputError
from bsp_cli.files.loading import load
from bsp_cli.files.records import exclusive
from bsp_cli.files.run import Run
from bsp_cli.files.writing import strict_json
from bsp_cli.model.settings import Importance, QuotaTarget
from bsp_cli.stages.hessian import hessian
from bsp_cli.stages.hist import HistResult, hist
from bsp_cli.stages.mcmc import McmcResult, mcmc
from bsp_cli.stages.mode import mode
from bsp_cli.stages.progress import Watcher
from bsp_cli.stages.project import ProjectResult, check_target, project
from bsp_cli.stages.report import ReportResult, report
from bsp_cli.stages.sampling import SampleResult
from bsp_cli.stages.sir import SirOptions, sir
from bsp_cli.stages.subsample import subsample


@dataclass(frozen=True)
class RunResult:
    sample: SampleResult | McmcResult
    hist: HistResult
    project: ProjectResult | None
    report: ReportResult | None = None


def _sample(run: Run, options: SirOptions, watcher: Watcher) -> SampleResult | McmcResult:
    if run.assessment.has_process_error:
        if options.as_original:
            raise InputError(
                f"--as-original: the original had no process error, and {run.sources[0].name} has. Drop one."
            )
        return mcmc(run, watcher, options.threads, options.draws)
    importance = options.importance(run)  # Refuses options that clash, before any work.
    mode(run, watcher)
    hessian(run, quiet=importance is Importance.ADAPTIVE)
    return sir(run, options, watcher, may_adapt=True)


def whole_run(
    run: Run, options: SirOptions, watcher: Watcher, target: QuotaTarget | None = None, with_report: bool = False
) -> RunResult:
    """A sample that fails its checks is still carried through, and marked as such."""
    check_target(run, target)
    with exclusive(run):
        sample, summary = _sample(run, options, watcher), hist(run)
        subsample(run)
        projected = project(run, watcher, target) if target or run.projections.asks_anything else None
        return RunResult(sample, summary, projected, report(run, watcher) if with_report else None)


def summary_of_run(inputs: str, directory: str, adapt: bool) -> dict[str, Any]:
    run = load(inputs, directory)
    return json.loads(strict_json(whole_run(run, SirOptions(adapt=adapt), Watcher()).hist.summary))
