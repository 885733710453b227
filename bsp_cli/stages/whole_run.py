import json
from dataclasses import dataclass
from typing import Any

from bsp_cli.errors import InputError
from bsp_cli.formats.runfile.projections import check_target
from bsp_cli.formats.writing import strict_json
from bsp_cli.inference.fit import Fit
from bsp_cli.inference.progress import Watcher
from bsp_cli.inference.sampling import SamplerOptions
from bsp_cli.inference.sir import AtMode
from bsp_cli.model.settings import Importance, QuotaTarget
from bsp_cli.stages.hessian import hessian
from bsp_cli.stages.hist import HistResult, hist
from bsp_cli.stages.mcmc import mcmc
from bsp_cli.stages.mode import mode
from bsp_cli.stages.project import ProjectResult, project
from bsp_cli.stages.report import ReportResult, report
from bsp_cli.stages.sir import fit_and_save
from bsp_cli.stages.subsample import subsample
from bsp_cli.workspace.folder import StoredRun
from bsp_cli.workspace.loading import load_aloud
from bsp_cli.workspace.records import exclusive, refuse_held_results

_STAGES = ("mode", "hessian", "sample", "hist", "subsample", "project", "report")


@dataclass(frozen=True)
class RunResult:
    fit: Fit
    hist: HistResult
    project: ProjectResult | None
    report: ReportResult | None


def _fitted(run: StoredRun, options: SamplerOptions, watcher: Watcher) -> Fit:
    if run.assessment.needs_mcmc:
        if options.as_original:
            raise InputError(
                f"--as-original: the original had no process or catch error, as {run.terms.file} has. Drop one."
            )
        return mcmc(run, options, watcher)[0]
    importance = options.importance(run.sampling)  # Refuses options that clash, before any work.
    best = mode(run, watcher).search.optima[0].free
    curvature = hessian(run, best, quiet=importance is Importance.ADAPTIVE).curvature
    return fit_and_save(run, options, watcher, AtMode(best, curvature.saved_covariance))


def whole_run(
    run: StoredRun,
    options: SamplerOptions,
    watcher: Watcher,
    target: QuotaTarget | None = None,
    with_report: bool = False,
) -> RunResult:
    """Every stage writes its files from the one fit. One that fails its checks is carried through, and marked."""
    check_target(run, target)
    with_projections = bool(target or run.projections.asks_anything)
    skipped = {
        "mode": run.assessment.needs_mcmc,
        "hessian": run.assessment.needs_mcmc,
        "project": not with_projections,
        "report": not with_report,
    }
    with exclusive(run):
        refuse_held_results(run, *(stage for stage in _STAGES if not skipped.get(stage)))
        fit = _fitted(run, options, watcher)
        summary = hist(run, fit)
        subsample(run, fit)
        projected = project(run, watcher, target, fit) if with_projections else None
        return RunResult(fit, summary, projected, report(run, watcher, fit) if with_report else None)


def summary_of_run(inputs: str, directory: str, adapt: bool) -> dict[str, Any]:
    run = load_aloud(inputs, directory)
    return json.loads(strict_json(whole_run(run, SamplerOptions(adapt=adapt), Watcher()).hist.summary))
