"""Two run files may have one label, and so the same names for their results. Neither destroys the other's."""

import logging
from dataclasses import replace

from bsp_cli.formats.fingerprints import FIT
from bsp_cli.formats.text import Source
from bsp_cli.workspace.folder import Folder, folded
from bsp_cli.workspace.records import RUN_FILE, Recorded, StageRecord, own_records, record_bytes, records_in
from bsp_cli.workspace.set_aside import Keeping, files_of

log = logging.getLogger(__name__)

_FITTING = ("mode", "sample")


def is_of_other_fit(record: StageRecord, parts: dict[str, str]) -> bool:
    return any(record.inputs[part] != parts[part] for part in FIT if part in record.inputs and part in parts)


def is_anothers(folder: Folder, record: StageRecord, run_file: str) -> bool:
    if record.run_file in ("", run_file):
        return False
    theirs, ours = (folder.root / name for name in (record.run_file, run_file))
    return (
        not theirs.samefile(ours) if theirs.exists() and ours.exists() else folded(record.run_file) != folded(run_file)
    )


def with_sweeps_ensemble(leaving: list[Recorded], every: list[Recorded]) -> list[Recorded]:
    has_sweep = any(one.stage == "sweep" for one in leaving)
    return leaving + [one for one in every if has_sweep and one.is_sweeps_ensemble]


class Replacement(Keeping):
    def _displaced(self, new: Recorded, run_file: str) -> list[Recorded]:
        """A new fit displaces all of another file's, and any other stage only what it would overwrite.

        A record that names no run file may be another's, if it is of another fit.
        """
        outputs, fits = self._outputs, new.stage in (*_FITTING, "sweep")
        every = own_records(outputs) if fits else list(records_in(outputs, new.source.path.stem))
        found, others = [], set()
        for old in (one for one in every if one.record.label == outputs.label):
            is_replaced, other_fit = old.stage == new.stage, is_of_other_fit(old.record, new.record.inputs)
            if not (is_replaced or (new.stage in _FITTING and other_fit)):
                continue
            if is_anothers(outputs.folder, old.record, run_file):
                differs = other_fit or old.record.files != new.record.files
                found += [old] * differs
                others |= {old.record.run_file} if differs or fits else set()
            elif fits and other_fit and not old.record.run_file and (is_replaced or old.stage != "sweep"):
                found.append(old)
        for other in sorted(others - outputs.folder.said):
            outputs.folder.said.add(other)
            log.warning(
                f"The label {outputs.label} was last used by {other}. Any of its results that {run_file} would replace "
                "are set aside. To keep both in place, give each run file its own label."
            )
        return with_sweeps_ensemble(found, every)

    def commit_with(
        self, target: Source, record: StageRecord, run_file: str, obsolete: tuple[Source, ...] = ()
    ) -> None:
        """The record goes to `target`, and lists the files so far. A result of several runs has no `run_file`."""
        record = replace(record, files={file.target.name: str(file.digest) for file in self.files})
        displaced = self._displaced(Recorded(target, record), run_file) if run_file else []
        upstream = record.upstream | ({RUN_FILE: {"name": run_file}} if run_file else {})
        self.write(target, record_bytes(replace(record, upstream=upstream)))
        if not displaced:
            is_edited = any(file.target in obsolete for file in self.files)
            self.commit(obsolete, *["to keep what had been edited"] * is_edited)
            return
        owners = " and ".join(sorted({one.record.run_file for one in displaced} - {""}))
        why = f"the results of {owners or 'an older fit'}"
        self.commit((*files_of(self._outputs, displaced), *obsolete), why)
