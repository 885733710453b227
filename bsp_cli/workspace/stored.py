"""Results that earlier stages stored, read back once their records vouch for them."""

import csv
import math
from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace
from typing import Any

import msgspec

from bsp_cli.advice.kobe import LargestQuota
from bsp_cli.advice.pool import Pool
from bsp_cli.analysis.checked import AnyDiagnosis
from bsp_cli.analysis.run import Analysis
from bsp_cli.diagnostics.findings import Diagnosis
from bsp_cli.diagnostics.spict.diagnosis import SpictDiagnosis
from bsp_cli.errors import InputError
from bsp_cli.formats.legacy.decision_files import kobe_labels
from bsp_cli.formats.legacy.sample_files import read_draws, read_subsample, stored_blocks
from bsp_cli.formats.text import decode, read_bytes
from bsp_cli.inference.large_samples import in_parts
from bsp_cli.inference.resample import Subsample, condensed
from bsp_cli.model.sample import Sample
from bsp_cli.model.settings import QuotaTarget
from bsp_cli.model.spict.assessment import SpictAssessment
from bsp_cli.posterior.fit import Fit
from bsp_cli.posterior.summary import summarise_parts
from bsp_cli.present.files.diagnosis import DIAGNOSIS_FORMAT
from bsp_cli.workspace.folder import StoredRun, folded
from bsp_cli.workspace.records import StageRecord, Upstream, exclusive
from bsp_cli.workspace.staleness import Freshness, Staleness
from bsp_cli.workspace.transaction import digest_of


def saved_quota(run: StoredRun, staleness: Staleness) -> tuple[LargestQuota | None, list[str]]:
    """The last that `project` found, whose target may have come from flags alone, or any reason to leave it out."""
    status, source = staleness["project"], run.outputs("quota")
    if status.state is not Freshness.CURRENT or not status.record:
        return None, []
    written = {folded(name): digest for name, digest in status.record.files.items()}.get(folded(source.name))
    if not written:
        return None, []
    if digest_of(source) != written:
        return None, [f"{source.name} is no longer as project wrote it, so it is left out. Run project again."]
    label, year, wanted, quota, reached = list(csv.reader(decode(read_bytes(source), source.name).splitlines()))[1]
    timing = run.assessment.status_timing
    condition = next(condition for condition, text in kobe_labels(timing).items() if text == label)
    target = QuotaTarget(float(wanted), int(year), condition)
    return LargestQuota(target, None if quota == "none" else float(quota), float(reached), timing), []


def _with_nans(value: Any) -> Any:
    """JSON holds them as nulls."""
    if isinstance(value, dict):
        return {key: _with_nans(item) for key, item in value.items()}
    return list(map(_with_nans, value)) if isinstance(value, list) else math.nan if value is None else value


def read_diagnosis(run: StoredRun, staleness: Staleness) -> AnyDiagnosis | None:
    """None unless it is up to date. Its record then vouches for the file."""
    if staleness["diagnose"].state is not Freshness.CURRENT:
        return None
    source = run.outputs("diagnostics")
    content = msgspec.json.decode(read_bytes(source, 10**9))
    if content["format"] > DIAGNOSIS_FORMAT:
        raise InputError(f"{source.name}: written by a newer bsp. Upgrade bsp.")
    if isinstance(run.assessment, SpictAssessment):
        return msgspec.convert({key: part and _with_nans(part) for key, part in content.items()}, SpictDiagnosis)
    return msgspec.convert(content, Diagnosis)


def own_record(run: StoredRun, staleness: Staleness, stage: str) -> StageRecord:
    """The original's files for these stages hold only seeds, for a generator that we do not have."""
    if record := staleness[stage].record:
        return record
    name = run.outputs("sim.rn" if stage == "sample" else "spec").name
    fix = (
        run.command("subsample")
        if staleness["sample"].record
        else f"{run.command(staleness.command('sample'))} again, then subsample"
    )
    raise InputError(
        f"{name}: has no record, so it is taken for the original program's, whose seeds only its own random "
        f"number generator can turn into draws. Run {fix}."
    )


def stored_fit(run: StoredRun, staleness: Staleness) -> Fit:
    """The caller has required the sample."""
    record = own_record(run, staleness, "sample")
    assert record.verdict
    return Fit(run.assessment, read_draws(run.outputs("draws")), record.verdict, record.seed)


def fit_to_resample(run: StoredRun, staleness: Staleness) -> Fit:
    """The stored fit, read a part at a time. It is good only for the seeds of its subsample."""
    record = own_record(run, staleness, "sample")
    assert record.verdict
    sample = condensed(lambda: in_parts(stored_blocks(run.outputs("draws"), only=("K", "Bcur"))))
    return Fit(run.assessment, sample, record.verdict, record.seed)


def _may_overshoot(run: StoredRun, part: Sample) -> bool:
    """Then the warning of that must count the whole sample."""
    if not (run.projections.asks_anything and len(part)):
        return run.projections.asks_anything
    return Pool.of(run.assessment, Subsample.of(part)).share_lost_to_overshoot(run.projections) > 0


def fit_with_summary(run: StoredRun, staleness: Staleness) -> Fit:
    """The stored fit, summarised a part at a time. Its `sample` is only the first part, unless it is needed whole."""
    record, source = own_record(run, staleness, "sample"), run.outputs("draws")
    assert record.verdict
    with closing(stored_blocks(source)) as blocks:
        first = next(blocks)
    if first.chains or run.assessment.status_priors or _may_overshoot(run, first):
        return stored_fit(run, staleness)
    summary = summarise_parts(run.assessment, lambda: in_parts(stored_blocks(source)))
    return Fit(run.assessment, first, record.verdict, record.seed, stored_summary=summary)


def stored_diagnosis(run: StoredRun, staleness: Staleness, command: str) -> AnyDiagnosis | str:
    """Or why there is none, for the reader of that command's page."""
    if found := read_diagnosis(run, staleness):
        return found
    fix = f"Run {run.command('diagnose')}, then {run.command(command)} again."
    if staleness["diagnose"].state is Freshness.MISSING:
        return f"The model's fit has not been checked: diagnose has not been run. {fix}"
    reason = staleness["diagnose"].reason or "they have no record"
    return f"The results of diagnose are stale, and are left out: {reason}. {fix}"


class StoredAnalyses:
    """For a command that takes several runs, to which they are put to some `use`.

    It reads each by its label when it is asked, and keeps the `digests` of its sample's files.
    """

    def __init__(self, runs: Sequence[StoredRun], use: str) -> None:
        self.runs, self._use, self.digests = {run.label: run for run in runs}, use, dict[str, dict[str, str]]()

    def __call__(self, label: str) -> Analysis:
        with exclusive(run := self.runs[label]):
            staleness = Staleness(run)
            self.digests[label], fit = staleness.require("sample")["sample"], stored_fit(run, staleness)
            diagnosis = read_diagnosis(run, staleness)
        if fit.verdict.is_narrow:
            raise InputError(
                f"Run {label} was sampled --as-original, which is not the true posterior and cannot be {self._use}. "
                f"Run {run.command('sir')}."
            )
        return Analysis(run, fit, diagnosis or "")


def resampled_fit(run: StoredRun, staleness: Staleness, fit: Fit | None = None) -> tuple[Fit, Upstream]:
    """With its subsample, and the digests of both. A `fit` that has just been saved is not read back."""
    for stage in ("sample", "subsample"):
        if staleness[stage].state is Freshness.UNRECORDED:
            own_record(run, staleness, stage)
    upstream = staleness.require("sample", "subsample")
    if not fit:
        fit = stored_fit(run, staleness)
        fit = replace(fit, stored_subsample=read_subsample(run.outputs("spec"), fit.sample))
    return fit, upstream
