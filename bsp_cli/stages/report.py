from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

from bsp_cli.analysis.laplace import LaplaceAnalysis
from bsp_cli.analysis.run import Analysis
from bsp_cli.formats.fingerprints import FIT
from bsp_cli.inference.progress import Watcher
from bsp_cli.model.spict.assessment import SpictAssessment
from bsp_cli.model.spict.proper import why_improper
from bsp_cli.posterior.fit import Fit
from bsp_cli.present.papers import PAPERS, paper_of
from bsp_cli.workspace.folder import StoredRun
from bsp_cli.workspace.records import Upstream, exclusive
from bsp_cli.workspace.results import Results
from bsp_cli.workspace.staleness import Freshness, Staleness
from bsp_cli.workspace.stored import own_record, resampled_fit, saved_quota, stored_diagnosis


@dataclass(frozen=True)
class ReportResult:
    """The page is the first of `files`."""

    analysis: Analysis | LaplaceAnalysis
    files: list[str]


def _stale_files(run: StoredRun, staleness: Staleness) -> list[str]:
    """The report works these numbers out afresh, so files that disagree with it must not pass unremarked."""
    return [
        f"The files from {stage} are stale: {staleness[stage].reason}. This report does not use them, and they may "
        f"disagree with it. Run {run.command(stage)} again."
        for stage in ("hist", "project")
        if staleness[stage].state is Freshness.STALE
    ]


def _of_posterior(run: StoredRun, staleness: Staleness, fit: Fit | None) -> tuple[Analysis, Upstream]:
    fit, upstream = resampled_fit(run, staleness, fit)
    saved, notes = saved_quota(run, staleness)
    notes += _stale_files(run, staleness)
    version = own_record(run, staleness, "sample").version
    return Analysis(run, fit, stored_diagnosis(run, staleness, "report"), notes, saved, version), upstream


def _reported(run: StoredRun, staleness: Staleness, fit: Fit | None) -> tuple[Analysis | LaplaceAnalysis, Upstream]:
    """A run of the SPiCT family has an answer without any sample. That report is stale once there is one."""
    is_missing = staleness["sample"].state is Freshness.MISSING
    if isinstance(run.assessment, SpictAssessment) and (is_missing or why_improper(run.assessment)):
        return LaplaceAnalysis(run, stored_diagnosis(run, staleness, "report")), {"sample": {}} if is_missing else {}
    return _of_posterior(run, staleness, fit)


def report(run: StoredRun, watcher: Watcher, fit: Fit | None = None, papers: Sequence[str] = ()) -> ReportResult:
    with exclusive(run), Results(run, "report") as results:
        analysis, upstream = _reported(run, staleness := Staleness(run), fit)
        # Only now, since matplotlib is slow to load.
        from bsp_cli.present.pages.report import report_page

        page = report_page(analysis, watcher, run.outputs("report_figure").name)
        results.write(run.outputs("report"), page.html)
        for kind in PAPERS:
            results.write_paper(run.outputs("report paper", kind), partial(paper_of, page, kind), kind in papers)
        for name, data in page.figures.items():
            results.write(run.outputs("report_figure", name), data)
        seed = analysis.fit.seed if isinstance(analysis, Analysis) else None
        written = results.finish("report", (*FIT, "outlook"), upstream | {"shown": staleness.shown()}, seed=seed)
    return ReportResult(analysis, written)
