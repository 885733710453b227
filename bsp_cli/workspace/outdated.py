"""What is left of an older fit once there is a new one. It is set aside, so that nobody takes it for current."""

import itertools
import logging
from collections.abc import Collection, Sequence

from bsp_cli.errors import InputError
from bsp_cli.formats.fingerprints import fingerprints
from bsp_cli.formats.text import Source
from bsp_cli.workspace.folder import KINDS_WRITTEN, StoredRun, folded
from bsp_cli.workspace.records import (
    Recorded,
    exclusive,
    own_records,
    record_file,
    records_in,
)
from bsp_cli.workspace.replacing import is_of_other_fit, with_sweeps_ensemble
from bsp_cli.workspace.set_aside import Keeping, files_of
from bsp_cli.workspace.shared_results import changed_results, shared_results
from bsp_cli.workspace.staleness import OPTIONAL, Freshness, Staleness

log = logging.getLogger(__name__)

# Only later stages read these, and they refuse stale ones.
_WORKING = ("hessian", "sample", "subsample")


def _set_aside(run: StoredRun, records: Sequence[Recorded], loose: Sequence[Source] = ()) -> None:
    """The new results are in place by now, so a failure here is no reason to stop.

    A mode that serves as the starting values stays, with its record.
    """
    if run.start_file == run.outputs("param"):
        records = [one for one in records if one.stage != "mode"]
    if not (records or loose):
        return
    try:
        with Keeping(run.outputs, run.outputs("journal"), run.reads) as files:
            files.commit((*files_of(run.outputs, records), *loose), "which are out of date")
    except InputError as error:
        names = ", ".join(dict.fromkeys([*(one.stage for one in records), *(one.name for one in loose)]))
        log.warning(f"Older results ({names}) could not be set aside. Do not use them. {error}")


def _unrecorded(run: StoredRun, own: Sequence[Recorded]) -> list[Source]:
    """Such as the original's. They cannot be of a sample that has just been made."""
    files = [run.outputs(kind) for stage in ("hist", "project") for kind in KINDS_WRITTEN[stage]]
    files += itertools.takewhile(lambda file: file.path.exists(), (run.outputs("ci", k) for k in itertools.count(1)))
    files = [file for file in files if file.path.exists()]
    for records in (own, records_in(run.outputs)):
        listed = {folded(name) for one in (records if files else ()) for name in one.record.files}
        files = [file for file in files if folded(file.name) not in listed]
    return files


def _of_other_fits(run: StoredRun, own: Sequence[Recorded]) -> list[Recorded]:
    """A sweep is how a model or a prior is chosen, so only other data put it out of date."""
    parts = fingerprints(run)
    data = {part: parts[part] for part in ("catches", "indices")}
    return [one for one in own if is_of_other_fit(one.record, data if one.stage == "sweep" else parts)]


def after_mode(run: StoredRun) -> None:
    own = own_records(run.outputs)
    _set_aside(run, with_sweeps_ensemble([one for one in _of_other_fits(run, own) if one.stage not in _WORKING], own))


def after_sample(run: StoredRun, spared: Collection[str] = ()) -> None:
    """Whatever came of another fit or sample, or of other settings, less the stages that are about to be run."""
    own, staleness = own_records(run.outputs), Staleness(run)
    sample, others = staleness["sample"].files, _of_other_fits(run, own)
    judged = {record_file(run, stage): stage for stage in ("project", *OPTIONAL) if stage != "sweep"}
    old = [
        one
        for one in own
        if one.stage not in (*spared, "subsample")
        if one in others
        or (one.stage != "compare" and one.record.upstream.get("sample", sample) != sample)
        or (one.source in judged and staleness[judged[one.source]].state is Freshness.STALE)
    ]
    _set_aside(run, with_sweeps_ensemble(old, own), _unrecorded(run, own))
    for one in (one for one in shared_results(run) if changed_results(run, staleness, one)):
        with exclusive(whole := run.relabelled(one.record.label), wait=False) as free:  # Or it is being made again.
            _set_aside(whole, [one] if free else [])


def set_aside_sweeps_ensemble(run: StoredRun) -> None:
    with exclusive(run):
        _set_aside(run, [one for one in own_records(run.outputs) if one.is_sweeps_ensemble])
