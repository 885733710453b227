"""Whether the results that rest on several runs, or on many stocks, still follow from them."""

import itertools
from collections.abc import Iterable, Iterator

from bsp_cli.errors import InputError
from bsp_cli.formats.fingerprints import catches_under_priors, fingerprints
from bsp_cli.workspace.folder import Folder, Outputs, StoredRun
from bsp_cli.workspace.loading import load
from bsp_cli.workspace.records import (
    MEMBERS,
    PROJECTIONS,
    READ,
    Recorded,
    StageRecord,
    UnreadableRecord,
    read_record,
    records_in,
)
from bsp_cli.workspace.staleness import Freshness, StageStatus, Staleness, changed_source


def _has_other_projections(run: StoredRun, ensemble: StageRecord) -> bool:
    """One that has no digest of them is from a bsp that had ICCAT's limits, and catches under [priors], wrong."""
    if recorded := ensemble.upstream.get(PROJECTIONS, {}).get(run.label):
        return recorded != fingerprints(run)["outlook"]
    rules = {policy.control.name for policy in run.projections.every_policy if policy.control}
    return "iccat-albacore" in rules or bool(catches_under_priors(run))


def _sample_taken(run: StoredRun, one: Recorded) -> dict[str, str] | None:
    return one.record.upstream.get(f"run {run.label}" if one.stage == "ensemble" else run.label)


def shared_results(run: StoredRun) -> list[Recorded]:
    """The ensembles and comparisons that took in this run, and the ensemble of its sweep."""
    every = records_in(run.outputs, end=(".ensemble", ".compare"))
    return [
        one for one in every if _sample_taken(run, one) or (one.is_sweeps_ensemble and one.record.label == run.label)
    ]


def changed_results(run: StoredRun, staleness: Staleness, one: Recorded) -> str:
    """Why this run's sample, or its projections, are not those that were taken in. Empty if they are."""
    if (taken := _sample_taken(run, one)) and taken != staleness["sample"].files:
        return f"run {run.label} has another sample now"
    is_changed = one.stage == "ensemble" and _has_other_projections(run, one.record)
    return f"the projections of run {run.label} have changed" * is_changed


def _changed_member(run: StoredRun, staleness: Staleness, one: Recorded) -> str:
    basis = staleness["sweep" if one.is_sweeps_ensemble else "sample"]
    return (
        f"for run {run.label}, {basis.reason}"
        if basis.state is Freshness.STALE
        else changed_results(run, staleness, one)
    )


def _changed_others(run: StoredRun, one: Recorded) -> Iterator[str]:
    for label, file in one.record.upstream.get(MEMBERS, {}).items():
        if label != run.label:
            try:
                other = load(file, run.folder.root)
                yield (
                    _changed_member(other, Staleness(other), one)
                    if other.label == label
                    else f"{file} has another label now"
                )
            except InputError:
                yield f"{file} cannot be read"


def _judged(folder: Folder, record: StageRecord, reasons: Iterable[str]) -> StageStatus:
    main = [name for name in record.files if not name.endswith(".html")][:1]
    missing = (f"{name} is missing" for name in main if not folder.locate(name).path.exists())
    reason = next(filter(None, itertools.chain(reasons, missing)), "")
    return StageStatus(Freshness.STALE if reason else Freshness.CURRENT, "", {}, record, reason)


def shared_status(run: StoredRun, staleness: Staleness, one: Recorded) -> StageStatus:
    """By this run, and by every other whose run file the record names."""
    return _judged(
        run.folder, one.record, itertools.chain([_changed_member(run, staleness, one)], _changed_others(run, one))
    )


def batch_status(outputs: Outputs) -> StageStatus:
    try:
        record = read_record(outputs("record", "batch"))
    except UnreadableRecord as error:
        return StageStatus(Freshness.STALE, "", {}, None, str(error))
    if not record and not outputs("batch", "csv").path.exists():
        return StageStatus(Freshness.MISSING, "", {})
    if not record or READ not in record.upstream:
        return StageStatus(Freshness.STALE, "", {}, record, "an earlier bsp did not record what it read")
    return _judged(outputs.folder, record, [changed_source(outputs.folder, record)])
