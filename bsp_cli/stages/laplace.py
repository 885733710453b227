"""`mode` and `diagnose`, for the SPiCT family."""

from dataclasses import asdict
from typing import NamedTuple

from bsp_cli import __version__
from bsp_cli.analysis.laplace import LaplaceAnalysis
from bsp_cli.diagnostics.spict.diagnosis import SpictDiagnosis, diagnosis_of
from bsp_cli.formats.fingerprints import FIT
from bsp_cli.formats.writing import comma_separated, strict_json
from bsp_cli.inference.importance import thread_count
from bsp_cli.inference.progress import Watcher
from bsp_cli.model.settings import DiagnosticPlan
from bsp_cli.present.files.diagnosis import DIAGNOSIS_FORMAT
from bsp_cli.present.files.laplace import laplace_content
from bsp_cli.present.table import as_rows
from bsp_cli.present.tables.diagnosis import checklist_table
from bsp_cli.workspace.folder import StoredRun
from bsp_cli.workspace.outdated import after_mode
from bsp_cli.workspace.records import exclusive
from bsp_cli.workspace.results import Results


class LaplaceResult(NamedTuple):
    analysis: LaplaceAnalysis
    files: list[str]


def laplace(run: StoredRun, watcher: Watcher) -> LaplaceResult:
    with exclusive(run), Results(run, "mode") as results:
        with watcher.bar("Searching for the mode", 1):
            results.write(run.outputs("laplace"), strict_json(laplace_content(analysis := LaplaceAnalysis(run))))
        files = results.finish("mode", (*FIT, "outlook"), {}, verdict=analysis.verdict)
        after_mode(run)
    return LaplaceResult(analysis, files)


def diagnose_laplace(
    run: StoredRun, threads: int | None, watcher: Watcher, plan: DiagnosticPlan
) -> tuple[LaplaceResult, SpictDiagnosis]:
    """The fit is quick, so it is made afresh and needs no earlier stage."""
    with exclusive(run), Results(run, "diagnose") as results:
        found = diagnosis_of((analysis := LaplaceAnalysis(run)).fit, thread_count(threads), watcher, plan)
        head = {"format": DIAGNOSIS_FORMAT, "version": __version__, "label": run.label, "family": run.assessment.family}
        results.write(run.outputs("diagnostics"), strict_json(head | asdict(found)))
        results.write(run.outputs("checklist"), comma_separated(as_rows(checklist_table(found.checklist))))
        return LaplaceResult(analysis, results.finish("diagnose", (*FIT, "names"), {})), found
