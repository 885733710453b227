import logging
from dataclasses import dataclass, replace

from bsp_cli.advice.decision import decide
from bsp_cli.diagnostics.findings import Diagnosis
from bsp_cli.files.chain import Freshness, Staleness
from bsp_cli.files.diagnosis_files import read_diagnosis
from bsp_cli.files.fingerprints import FIT
from bsp_cli.files.quota_file import saved_quota
from bsp_cli.files.records import Results, Verdict, exclusive
from bsp_cli.files.run import Run
from bsp_cli.inference.summary import summarise
from bsp_cli.model.posterior import history_of
from bsp_cli.report.evidence import ReportContent
from bsp_cli.stages.cautions import with_overshoot
from bsp_cli.stages.progress import Watcher
from bsp_cli.stages.project import read_resampled

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class ReportResult:
    """The page is the first of `files`."""

    status: str
    verdict: Verdict
    files: list[str]


def _stale_files(run: Run, staleness: Staleness) -> list[str]:
    """The report works these numbers out afresh, so files that disagree with it must not pass unremarked."""
    return [
        f"The files from {stage} are stale: {staleness[stage].reason}. This report does not use them, and they may "
        f"disagree with it. Run {run.command(stage)} again."
        for stage in ("hist", "project")
        if staleness[stage].state is Freshness.STALE
    ]


def _diagnosis(run: Run, staleness: Staleness) -> Diagnosis | str:
    found, fix = read_diagnosis(run, staleness), f"Run {run.command('diagnose')}, then {run.command('report')} again."
    if found:
        return found
    if staleness["diagnose"].state is Freshness.MISSING:
        return f"The model's fit has not been checked: diagnose has not been run. {fix}"
    reason = staleness["diagnose"].reason or "they have no record"
    return f"The results of diagnose are stale, and are left out: {reason}. {fix}"


def report(run: Run, watcher: Watcher) -> ReportResult:
    with exclusive(run), Results(run, "report") as results:
        staleness, model = Staleness(run), run.assessment
        read = read_resampled(run, staleness)
        # Only now, since matplotlib is slow to load.
        from bsp_cli.report.page import page
        from bsp_cli.report.parts import charts_of, files_of
        from bsp_cli.report.sections import sections_of
        from bsp_cli.report.stock_status import status_sentences

        decision = decide(model, replace(run.projections, interval=None), read.draws, read.own_seeds)
        saved, notes = saved_quota(run, staleness)
        notes += _stale_files(run, staleness)
        quotas = {found.target: found for found in (saved, decision.quota) if found}
        content = ReportContent(
            run=run,
            record=read.record,
            verdict=with_overshoot(run, decision, read.verdict),
            sample=read.sample,
            summary=summarise(model, read.sample),
            draws=read.draws,
            own_seeds=read.own_seeds,
            history=history_of(model, read.draws),
            decision=decision,
            quotas=list(quotas.values()),
            diagnosis=_diagnosis(run, staleness),
            notes=notes,
        )
        sections = sections_of(content)
        files: dict[str, bytes] = {}
        with watcher.bar("Drawing", len(charts_of(sections))) as advance:
            for done, chart in enumerate(charts_of(sections), 1):
                files |= files_of(chart, read.verdict)
                advance(done)
        results.write(run.outputs("report"), page(content, sections, files))
        for name, data in files.items():
            results.write(run.outputs("report_figure", name), data)
        upstream = read.upstream | {"shown": staleness.shown()}
        written = results.finish("report", (*FIT, "outlook"), upstream, seed=read.record.seed)
    for note in notes:
        log.warning(note)
    return ReportResult(status_sentences(content), content.verdict, written)
