from dataclasses import dataclass, replace

from bsp_cli.analysis.run import Analysis
from bsp_cli.diagnostics.diagnosis import diagnosis_of
from bsp_cli.diagnostics.findings import Diagnosis
from bsp_cli.formats.fingerprints import FIT
from bsp_cli.inference.importance import thread_count
from bsp_cli.inference.progress import Watcher
from bsp_cli.inference.verdict import Verdict
from bsp_cli.model.settings import DEFAULT_SEED, DiagnosticPlan
from bsp_cli.posterior.fit import refit
from bsp_cli.present.files.diagnosis import diagnosis_files
from bsp_cli.workspace.folder import StoredRun
from bsp_cli.workspace.records import exclusive
from bsp_cli.workspace.results import Results
from bsp_cli.workspace.staleness import Staleness
from bsp_cli.workspace.stored import stored_fit

_TRUE_BASE = "The sample is as the original's, and too narrow. These checks are of the true posterior, sampled afresh."


@dataclass(frozen=True)
class DiagnoseResult:
    """`verdict` covers the run's own sample and the refits."""

    diagnosis: Diagnosis
    verdict: Verdict
    files: list[str]


def diagnose(run: StoredRun, threads: int | None, watcher: Watcher, plan: DiagnosticPlan) -> DiagnoseResult:
    with exclusive(run), Results(run, "diagnose") as results:
        staleness = Staleness(run)
        upstream, fit = staleness.require("sample"), stored_fit(run, staleness)
        seed = DEFAULT_SEED if fit.seed is None else fit.seed
        if fit.verdict.is_narrow:
            fit = refit(run.assessment, seed, run.terms)
            fit = replace(fit, verdict=replace(fit.verdict, warnings=[_TRUE_BASE, *fit.verdict.warnings]))
        found = diagnosis_of(fit, run.projections, thread_count(threads), watcher, plan)
        for kind, data in diagnosis_files(run, found).items():
            results.write(run.outputs(kind), data)
        files = results.finish("diagnose", (*FIT, "cutoff", "names", "target", "advice"), upstream, seed=seed)
    analysis = Analysis(run, fit)
    # The checklist gives the sample's own.
    verdict = replace(
        fit.verdict, warnings=[one for one in analysis.verdict.warnings if one not in fit.verdict.warnings]
    )
    if found.failed_refits and verdict.converged:
        advice = "The run's own sample has converged. Narrower priors would help the fits to less data."
        verdict = replace(verdict, failed_checks=[found.failed_refits], advice=advice)
    return DiagnoseResult(found, verdict, files)
