import json
import warnings
from dataclasses import dataclass, replace
from typing import Any

from bsp_cli.errors import ConvergenceWarning
from bsp_cli.formats.runfile.projections import check_target
from bsp_cli.formats.writing import strict_json
from bsp_cli.inference.progress import Watcher
from bsp_cli.inference.verdict import Verdict
from bsp_cli.model.settings import Importance, QuotaTarget
from bsp_cli.model.spict.assessment import SpictAssessment
from bsp_cli.model.spict.proper import why_improper
from bsp_cli.posterior.fit import Fit
from bsp_cli.posterior.sampling import SamplerOptions
from bsp_cli.posterior.sir import AtMode
from bsp_cli.present.files.laplace import laplace_content
from bsp_cli.present.files.summary import summary_content
from bsp_cli.stages.hessian import hessian
from bsp_cli.stages.hist import HistResult, hist
from bsp_cli.stages.laplace import laplace
from bsp_cli.stages.mcmc import mcmc
from bsp_cli.stages.mode import mode
from bsp_cli.stages.project import ProjectResult, project
from bsp_cli.stages.report import ReportResult, report
from bsp_cli.stages.sampling import refuse_as_original
from bsp_cli.stages.sir import fit_and_save
from bsp_cli.stages.subsample import subsample
from bsp_cli.workspace.folder import StoredRun
from bsp_cli.workspace.loading import load_aloud
from bsp_cli.workspace.outdated import after_sample
from bsp_cli.workspace.records import exclusive
from bsp_cli.workspace.results import refuse_held_results

_STAGES = ("mode", "hessian", "sample", "hist", "subsample", "project", "report")


@dataclass(frozen=True)
class RunResult:
    fit: Fit
    hist: HistResult
    project: ProjectResult | None
    report: ReportResult | None

    @property
    def verdict(self) -> Verdict:
        """With the warnings of every stage."""
        each = (one.analysis.verdict.warnings for one in (self.hist, self.project, self.report) if one)
        return replace(self.fit.verdict, warnings=[warning for some in each for warning in some])


def _fitted(run: StoredRun, options: SamplerOptions, watcher: Watcher) -> Fit:
    if run.assessment.needs_mcmc:
        refuse_as_original(run, options)
        return mcmc(run, options, watcher, alone=False)[0]
    importance = options.importance(run.sampling)  # Refuses options that clash, before any work.
    best = mode(run, watcher, alone=False).search.optima[0].free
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
        try:
            summary = hist(run, fit)
            subsample(run, fit)
            projected = project(run, watcher, target, fit) if with_projections else None
            if with_report:  # It would warn of old tables, and should say why it leaves out an old diagnosis.
                after_sample(run, spared=("report", "diagnose"))
            return RunResult(fit, summary, projected, report(run, watcher, fit) if with_report else None)
        finally:  # Only now, since what these replace need not be kept.
            after_sample(run)


def _verdict_and_summary(run: StoredRun, adapt: bool) -> tuple[Verdict, dict[str, Any]]:
    if isinstance(run.assessment, SpictAssessment):
        first = laplace(run, Watcher()).analysis
        if why_not := why_improper(run.assessment):
            warnings.warn(f"This is the Laplace answer alone. {why_not}", stacklevel=4)
            return first.verdict, laplace_content(first)
    analysis = whole_run(run, SamplerOptions(adapt=adapt), Watcher()).hist.analysis
    return analysis.verdict, summary_content(analysis)


def summary_of_run(inputs: str, directory: str, adapt: bool) -> dict[str, Any]:
    verdict, content = _verdict_and_summary(load_aloud(inputs, directory), adapt)
    if not verdict.converged:
        warnings.warn(verdict.failure, ConvergenceWarning, stacklevel=3)
    return json.loads(strict_json(content))
