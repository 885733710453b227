"""The command `new`: a run file from the user's own tables."""

import tomllib
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from bsp_cli.errors import InputError
from bsp_cli.formats.runfile.data_files import DataFiles
from bsp_cli.formats.runfile.guesses import Given, guess
from bsp_cli.formats.runfile.reader import run_from
from bsp_cli.formats.runfile.section import Section
from bsp_cli.formats.runfile.starter import keep_within_catches, other_guesses, starter_text
from bsp_cli.formats.tables.row_labels import filled_down
from bsp_cli.formats.tables.sheet import sheet_titles
from bsp_cli.formats.tables.table import read_table
from bsp_cli.formats.text import Source
from bsp_cli.workspace.folder import Folder
from bsp_cli.workspace.new_files import path_from, run_file_at, write_new


class NewRunFile(NamedTuple):
    name: str
    guesses: list[str]


def _tables_in(source: Source, target: Source, passed_over: list[str]) -> Iterator[Given]:
    """A workbook's sheets that hold no table, such as its notes, are passed over."""
    if not source.path.is_file():
        raise InputError(f"{source.name}: no such file. Write its path from the BSP directory.")
    keys, titles = {"file": path_from(target, source)}, sheet_titles(source)
    if len(titles) < 2:
        yield Given(filled_down(read_table(source, "")), keys, source.path.stem)
    for title in titles if len(titles) > 1 else []:
        try:
            table = filled_down(read_table(source, title))
            is_yearly = any(map(table.holds_times, range(len(table.rows[0].cells))))
        except InputError:
            is_yearly = False
        if is_yearly:
            yield Given(table, keys | {"sheet": title}, title)
        else:
            passed_over.append(f"Sheet {title!r} of {source.name} is left out: it holds no table by year.")


def _reads(text: str, folder: Folder, target: Source) -> bool:
    data = DataFiles(lambda written: [folder.locate(written, target.path.parent)])
    try:
        run_from(Section.of(tomllib.loads(text)), data, "new")
    except InputError:
        return False
    return True


def new(folder: Folder, written: Sequence[str], out: str | None, stock: str | None) -> NewRunFile:
    sources, passed_over = [folder.locate(name) for name in dict.fromkeys(written)], list[str]()
    target = run_file_at(folder, out, sources[0].path.with_name("run.toml"))
    tables = [given for source in sources for given in _tables_in(source, target, passed_over)]
    if not tables:
        raise InputError(f"{sources[0].name}: no sheet holds a table by year. Check that it is the right file.")
    guesses = guess(tables, stock)
    guesses.said += passed_over
    keep_within_catches(guesses)
    title = stock or (sources[0].path.parent.name if len(sources) > 1 else sources[0].path.stem)
    with_cvs = _reads(starter_text(guesses, title, True), folder, target)
    write_new(folder, {target: starter_text(guesses, title, with_cvs).encode(errors="replace")})
    return NewRunFile(target.name, [*guesses.said, *other_guesses(guesses, with_cvs)])
