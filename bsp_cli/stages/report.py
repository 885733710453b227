import logging
from dataclasses import dataclass

from bsp_cli.diagnostics.findings import Diagnosis
from bsp_cli.inference.fit import Fit
from bsp_cli.inference.progress import Watcher
from bsp_cli.inference.verdict import Verdict
from bsp_cli.report.content import ReportContent
from bsp_cli.workspace.fingerprints import FIT
from bsp_cli.workspace.folder import StoredRun
from bsp_cli.workspace.records import Results, exclusive
from bsp_cli.workspace.staleness import Freshness, Staleness
from bsp_cli.workspace.stored import own_record, read_diagnosis, resampled_fit, saved_quota

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class ReportResult:
    """The page is the first of `files`."""

    status: str
    verdict: Verdict
    files: list[str]


def _stale_files(run: StoredRun, staleness: Staleness) -> list[str]:
    """The report works these numbers out afresh, so files that disagree with it must not pass unremarked."""
    return [
        f"The files from {stage} are stale: {staleness[stage].reason}. This report does not use them, and they may "
        f"disagree with it. Run {run.command(stage)} again."
        for stage in ("hist", "project")
        if staleness[stage].state is Freshness.STALE
    ]


def _diagnosis(run: StoredRun, staleness: Staleness) -> Diagnosis | str:
    found, fix = read_diagnosis(run, staleness), f"Run {run.command('diagnose')}, then {run.command('report')} again."
    if found:
        return found
    if staleness["diagnose"].state is Freshness.MISSING:
        return f"The model's fit has not been checked: diagnose has not been run. {fix}"
    reason = staleness["diagnose"].reason or "they have no record"
    return f"The results of diagnose are stale, and are left out: {reason}. {fix}"


def report(run: StoredRun, watcher: Watcher, fit: Fit | None = None) -> ReportResult:
    with exclusive(run), Results(run, "report") as results:
        staleness = Staleness(run)
        fit, upstream = resampled_fit(run, staleness, fit)
        # Only now, since matplotlib is slow to load.
        from bsp_cli.report.page import page_and_figures
        from bsp_cli.report.stock_status import status_sentences

        saved, notes = saved_quota(run, staleness)
        notes += _stale_files(run, staleness)
        version = own_record(run, staleness, "sample").version
        content = ReportContent(run, fit, _diagnosis(run, staleness), notes, saved, version)
        page, files = page_and_figures(content, watcher, run.outputs("report_figure").name)
        results.write(run.outputs("report"), page)
        for name, data in files.items():
            results.write(run.outputs("report_figure", name), data)
        written = results.finish("report", (*FIT, "outlook"), upstream | {"shown": staleness.shown()}, seed=fit.seed)
    for note in notes:
        log.warning(note)
    return ReportResult(status_sentences(content), content.verdict, written)
