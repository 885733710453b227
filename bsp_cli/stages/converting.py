"""`convert`, for an assessment that another program saved: SPiCT's or JABBA's objects, or ASPIC's input file."""

import logging
import re
from typing import NamedTuple

import numpy as np

from bsp_cli.errors import InputError
from bsp_cli.formats.aspic import conversion as aspic
from bsp_cli.formats.aspic.reader import read_aspic
from bsp_cli.formats.ranges import brief_list
from bsp_cli.formats.run import Run
from bsp_cli.formats.runfile.commented import Conversion
from bsp_cli.formats.runfile.data_files import DataFiles
from bsp_cli.formats.runfile.reader import FORMAT, run_from
from bsp_cli.formats.runfile.section import read_document
from bsp_cli.formats.saved_r import spict
from bsp_cli.formats.saved_r.jabba import SavedJabba, is_jabba
from bsp_cli.formats.saved_r.objects import RValue, read_objects
from bsp_cli.formats.text import Source, decode, read_bytes, shown
from bsp_cli.stages.from_jabba import Converted, converted_call
from bsp_cli.workspace.folder import Folder
from bsp_cli.workspace.free_labels import own_label
from bsp_cli.workspace.new_files import run_file_at, write_new

log = logging.getLogger(__name__)


class _Draft(NamedTuple):
    """A conversion of the `source`, which is not yet written to its `target`."""

    folder: Folder
    source: Source
    target: Source

    @property
    def names(self) -> tuple[str, str, str]:
        """Those of the source, of the new files, and of their results."""
        return self.source.path.name, self.target.path.stem, own_label(self.folder, self.target) or ""

    def beside(self, name: str, data: bytes) -> Source:
        return self.folder.source(self.target.path.with_name(name))._replace(data=data)

    def as_run(self, made: Conversion) -> Run:
        tables = DataFiles(lambda name: [self.beside(name, made.tables[name])])
        document = read_document(self.target._replace(data=made.text.encode(errors="replace")), FORMAT)
        try:
            return run_from(document, tables, self.names[1])
        except InputError as error:
            raise InputError(f"{self.source.name}: was not converted, since these would be refused.\n{error}") from None

    def written(self, made: Conversion) -> Converted:
        self.as_run(made)
        files = {self.target.path.name: made.text.encode(errors="replace"), **made.tables}
        names = write_new(
            self.folder, {self.beside(name, data)._replace(data=None): data for name, data in files.items()}
        )
        for warning in made.warnings:
            log.warning(warning)
        return Converted(self.target.name, [f"It reads the new {brief_list(names[1:])}.", *made.notes])


def _draft(folder: Folder, written: str, out: str | None) -> _Draft:
    source = folder.existing(written)
    return _Draft(folder, source, run_file_at(folder, out, source.path.with_suffix(".toml")))


def _chosen(source: Source, name: str | None) -> RValue:
    objects = read_objects(source)
    if list(objects) == [""] and not (spict.inp_in(objects[""]) or is_jabba(objects[""])):
        objects = objects[""].named  # It may be a list of fits.
    found = {own: one for own, one in objects.items() if spict.inp_in(one) or is_jabba(one)}
    if not found:
        fix = "Save SPiCT's inp or its fit, or what JABBA's build_jabba returns. For a table, use write.csv."
        raise InputError(f"{source.name}: holds no assessment that is known. {fix}")
    if name in found or (len(found) == 1 and (name is None or "" in found)):
        return found.get(name or "") or found.popitem()[1]
    raise InputError(f"{source.name}: holds {brief_list(map(shown, found))}. Choose one of them with --object NAME.")


def convert_saved(folder: Folder, written: str, name: str | None, out: str | None) -> Converted:
    draft = _draft(folder, written, out)
    if not is_jabba(saved := _chosen(draft.source, name)):
        return draft.written(spict.converted(saved, *draft.names))
    jabba, stem = SavedJabba(saved, draft.source.name), draft.target.path.stem
    tables = {own: draft.beside(f"{stem}_{own.replace('.', '_')}.csv", data) for own, data in jabba.tables.items()}
    try:
        return converted_call(folder, draft.source._replace(data=jabba.call.encode()), tables, None, draft.target)
    except InputError as error:  # The call is ours, so its line means nothing.
        raise InputError(re.sub(rf"(?m)^({re.escape(draft.source.name)}), line 1,", r"\1,", str(error))) from None


def _penalised_sd(run: Run) -> float:
    """That of the errors, if the mode has B1 above K. Otherwise ASPIC's penalty is idle, and this is zero."""
    from bsp_cli.posterior.family import model_of

    draw, history = model_of(run.assessment).at_mode()
    return float(f"{np.sqrt(np.median(history.variance)):.3g}") if draw.columns["alpha"][0] > 1 else 0.0


def convert_aspic(folder: Folder, written: str, out: str | None) -> Converted:
    draft = _draft(folder, written, out)
    given = read_aspic(decode(read_bytes(draft.source, is_foreign=True), draft.source.name), draft.source.name)
    made = aspic.converted(given, *draft.names)
    if given.penalty and given.alpha.estimated and (sd := _penalised_sd(draft.as_run(made))):
        made = aspic.converted(given, *draft.names, sd)
    return draft.written(made)
