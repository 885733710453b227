from dataclasses import dataclass

from bsp_cli.analysis.run import Analysis
from bsp_cli.formats.fingerprints import FIT
from bsp_cli.inference.progress import Watcher
from bsp_cli.posterior.fit import Fit
from bsp_cli.workspace.folder import StoredRun
from bsp_cli.workspace.records import exclusive
from bsp_cli.workspace.results import Results
from bsp_cli.workspace.staleness import Freshness, Staleness
from bsp_cli.workspace.stored import own_record, resampled_fit, saved_quota, stored_diagnosis


@dataclass(frozen=True)
class ReportResult:
    """The page is the first of `files`."""

    analysis: Analysis
    files: list[str]


def _stale_files(run: StoredRun, staleness: Staleness) -> list[str]:
    """The report works these numbers out afresh, so files that disagree with it must not pass unremarked."""
    return [
        f"The files from {stage} are stale: {staleness[stage].reason}. This report does not use them, and they may "
        f"disagree with it. Run {run.command(stage)} again."
        for stage in ("hist", "project")
        if staleness[stage].state is Freshness.STALE
    ]


def report(run: StoredRun, watcher: Watcher, fit: Fit | None = None) -> ReportResult:
    with exclusive(run), Results(run, "report") as results:
        staleness = Staleness(run)
        fit, upstream = resampled_fit(run, staleness, fit)
        # Only now, since matplotlib is slow to load.
        from bsp_cli.present.pages.report import report_page

        saved, notes = saved_quota(run, staleness)
        notes += _stale_files(run, staleness)
        version = own_record(run, staleness, "sample").version
        analysis = Analysis(run, fit, stored_diagnosis(run, staleness, "report"), notes, saved, version)
        page, files = report_page(analysis, watcher, run.outputs("report_figure").name)
        results.write(run.outputs("report"), page)
        for name, data in files.items():
            results.write(run.outputs("report_figure", name), data)
        written = results.finish("report", (*FIT, "outlook"), upstream | {"shown": staleness.shown()}, seed=fit.seed)
    return ReportResult(analysis, written)
