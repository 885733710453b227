"""`convert`, for an R script that calls JABBA."""

import logging
from collections.abc import Mapping
from typing import NamedTuple

from bsp_cli.errors import InputError
from bsp_cli.formats import limits
from bsp_cli.formats.jabba.arguments import Arguments
from bsp_cli.formats.jabba.conversion import check_tables, run_file_text
from bsp_cli.formats.jabba.r_calls import calls_of
from bsp_cli.formats.jabba.tables import Given
from bsp_cli.formats.ranges import brief_list
from bsp_cli.formats.tables.table import read_table
from bsp_cli.formats.text import Source, decode, read_bytes
from bsp_cli.workspace.folder import Folder
from bsp_cli.workspace.new_files import path_from, run_file_at, write_new

log = logging.getLogger(__name__)


class Converted(NamedTuple):
    name: str
    notes: list[str]


def _existing(folder: Folder, written: str) -> Source:
    if not (source := folder.locate(written)).path.is_file():
        raise InputError(f"{source.name}: no such file. Write its path from the BSP directory.")
    return source


def _chosen_call(script: Source, number: int | None) -> Arguments:
    text = decode(read_bytes(script, limits.INPUT_BYTES // 10), script.name)
    calls = calls_of("build_jabba", text, script.name)
    if not calls:
        raise InputError(f"{script.name}: has no call of build_jabba(...). Name the R script that sets JABBA up.")
    if (number or len(calls)) > (len(calls) if number else 1):
        each = brief_list(f"--call {place} for line {call.line}" for place, call in enumerate(calls, 1))
        raise InputError(f"{script.name}: which call of build_jabba to convert is unclear. Write {each}.")
    return Arguments(calls[(number or 1) - 1], script.name)


def convert_script(
    folder: Folder, written: str, tables: Mapping[str, str], number: int | None, out: str | None
) -> Converted:
    """`tables` are files, by JABBA's names for them. Nothing is written unless every argument is accounted for."""
    script = _existing(folder, written)
    target, call = run_file_at(folder, out, script.path.with_suffix(".toml")), _chosen_call(script, number)
    check_tables(call, tables)
    call.mistakes.stop_if_any()
    sources = {name: _existing(folder, file) for name, file in tables.items()}
    given = {name: Given(read_table(source, ""), path_from(target, source)) for name, source in sources.items()}
    text = run_file_text(call, given, script.path.name)
    call.mistakes.stop_if_any()
    for warning in call.warnings.lines():
        log.warning(warning)
    write_new(folder, {target: text.encode(errors="replace")})
    return Converted(target.name, call.notes)
