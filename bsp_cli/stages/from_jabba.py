"""`convert`, for an R script that calls JABBA."""

import logging
import re
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from bsp_cli.errors import MOST_SHOWN, InputError
from bsp_cli.formats import limits
from bsp_cli.formats.jabba.arguments import Arguments
from bsp_cli.formats.jabba.conversion import check_tables, run_file_text
from bsp_cli.formats.jabba.other_lines import unconverted_lines
from bsp_cli.formats.jabba.r_calls import Script
from bsp_cli.formats.jabba.tables import MISSING_SE, GivenTable, JabbaTables
from bsp_cli.formats.ranges import brief_list, year_list
from bsp_cli.formats.runfile.data_files import DataFiles
from bsp_cli.formats.runfile.reader import FORMAT, run_from
from bsp_cli.formats.runfile.section import read_document
from bsp_cli.formats.tables.table import read_table
from bsp_cli.formats.text import Source, decode, read_bytes
from bsp_cli.workspace.folder import Folder
from bsp_cli.workspace.free_labels import own_label
from bsp_cli.workspace.new_files import path_from, run_file_at, write_new

log = logging.getLogger(__name__)


class Converted(NamedTuple):
    name: str
    notes: list[str]


def _existing(folder: Folder, written: str) -> Source:
    if not (source := folder.locate(written)).path.is_file():
        raise InputError(f"{source.name}: no such file. Write its path from the BSP directory.")
    return source


def _check_as_run(folder: Folder, target: Source, files: Mapping[Source, bytes], call: Arguments, label: str) -> None:
    """Before they are written. A mistake in a key is blamed on the argument that the key's comment names."""
    with tempfile.TemporaryDirectory() as scratch:
        drafts = {source.path.name: Source(Path(scratch, source.path.name), source.name) for source in files}
        for source, data in files.items():
            drafts[source.path.name].path.write_bytes(data)
        places, lines = folder.places_from(target), files[target].decode().split("\n")
        data_files = DataFiles(lambda written: [drafts[written]] if written in drafts else places(written)[:1])
        try:
            run_from(read_document(drafts[target.path.name], FORMAT), data_files, label or target.path.stem)
        except InputError as error:
            for mistake in str(error).split("\n"):
                found = re.match(rf"{re.escape(target.name)}, line (\d+), (.*)", mistake)
                if found and (origin := re.search(r"  # ([\w.]+)[^#\"]*$", lines[int(found[1]) - 1])):
                    call.refuse(origin[1], f"in the run file, this would be refused as {found[2]}")
                else:
                    with call.mistakes.collecting():
                        raise InputError(mistake) from None


def _with_way_out(error: InputError, text: str) -> InputError:
    """What only R can work out is in the object that the script builds."""
    for function, file in (("build_jabba", "jbinput.rds"), (r"fit\.spict|check\.inp", "fit.rds")):
        if re.search(rf"\b({function})\b", text):
            names = re.findall(rf"(?m)^[ \t]*([A-Za-z][\w.]*)[ \t]*(?:<-|=)\s*(?:\w+::)?(?:{function})\s*\(", text)
            line = f'saveRDS({names[-1] if names else file.removesuffix(".rds")}, "{file}")'
            problem = str(error) if function == "build_jabba" else f"{str(error).partition(': ')[0]}: sets SPiCT up."
            return InputError(f"{problem}\nIts saved object can be converted. Run the script in R, then: {line}")
    return error


def convert_script(
    folder: Folder, written: str, table_files: Mapping[str, str], number: int | None, out: str | None
) -> Converted:
    """`table_files` are by JABBA's names for them."""
    source = _existing(folder, written)
    target, data = (
        run_file_at(folder, out, source.path.with_suffix(".toml")),
        read_bytes(source, limits.INPUT_BYTES // 10),
    )
    tables = {name: folder.locate(file) for name, file in table_files.items()}
    try:
        return converted_call(folder, source._replace(data=data), tables, number, target)
    except InputError as error:
        is_of_script = any(line.startswith((f"{source.name},", f"{source.name}:")) for line in str(error).split("\n"))
        raise (_with_way_out(error, decode(data, source.name)) if is_of_script else error) from None


def converted_call(
    folder: Folder, source: Source, table_files: Mapping[str, Source], number: int | None, target: Source
) -> Converted:
    """Nothing is written unless `run` would accept it. Tables that are only in memory are written beside it."""
    script = Script(decode(read_bytes(source), source.name), source.name)
    chosen = script.call(number)
    call, left, given = Arguments(script, chosen), unconverted_lines(script, chosen.token), {}
    check_tables(call, table_files)
    for name, table in table_files.items():
        with call.mistakes.collecting():
            table = table if table.data else _existing(folder, table.name)
            given[name] = GivenTable(read_table(table, ""), path_from(target, table))
    tables = JabbaTables(given, call.mistakes)
    files = {table._replace(data=None): table.data for table in table_files.values() if table.data}
    has_tables = not call.mistakes
    if tables.filled_se:
        filled = folder.source(target.path.with_name(f"{target.path.stem}_se.csv"))
        files[filled], tables.paths["se"] = tables.filled_se.encode(errors="replace"), filled.path.name
        blanks = brief_list(f"{name} in {year_list(years)}" for name, years in tables.blanks.items())
        fix = f"JABBA takes each as {MISSING_SE}, so the run file reads a copy that has that, {filled.name}."
        call.warn("se", f"there is none for {blanks}. {fix}")
    if label := own_label(folder, target) or "":
        call.notes.append(f"The label is {label}, so that its results replace no other run file's.")
    files[target] = run_file_text(call, tables, source.path.name, label, left[:MOST_SHOWN]).encode(errors="replace")
    if has_tables:
        _check_as_run(folder, target, files, call, label)
    call.mistakes.stop_if_any()
    write_new(folder, files)
    for warning in (*call.warnings.lines(), *(f"{source.name}: {one}" for one in left if one.moves_fit)):
        log.warning(warning)
    return Converted(target.name, [*call.notes, *(str(one) for one in left if not one.moves_fit)])
