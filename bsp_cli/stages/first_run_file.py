"""The command `new`: a run file from the user's own tables."""

import math
import tomllib
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from bsp_cli.errors import InputError, Mistakes
from bsp_cli.formats.runfile.data_files import SPREAD_KEYS, DataFiles
from bsp_cli.formats.runfile.reader import run_from
from bsp_cli.formats.runfile.section import Section
from bsp_cli.formats.starter.candidates import Given
from bsp_cli.formats.starter.guesses import Choices, Guesses
from bsp_cli.formats.starter.guessing import guess
from bsp_cli.formats.starter.text import other_guesses, starter_text
from bsp_cli.formats.tables.row_labels import filled_down
from bsp_cli.formats.tables.sheet import sheet_titles
from bsp_cli.formats.tables.table import DataTable, read_table
from bsp_cli.formats.text import Source, shown
from bsp_cli.workspace.folder import Folder
from bsp_cli.workspace.free_labels import own_label
from bsp_cli.workspace.new_files import path_from, run_file_at, write_new


class NewRunFile(NamedTuple):
    name: str
    guesses: list[str]


def _table(source: Source, sheet: str) -> DataTable:
    """There is no run file yet, so its messages must name no keys."""
    return replace(filled_down(read_table(source, sheet)), keyed=False)


def _tables_in(source: Source, target: Source, passed_over: list[str]) -> Iterator[Given]:
    """A workbook's sheets that hold no table, such as its notes, are passed over."""
    if not source.path.is_file():
        raise InputError(f"{source.name}: no such file. Write its path from the BSP directory.")
    keys, titles = {"file": path_from(target, source)}, sheet_titles(source)
    if len(titles) < 2:
        yield Given(_table(source, ""), keys, source.path.stem)
    for title in titles if len(titles) > 1 else []:
        try:
            table = _table(source, title)
            is_yearly = any(map(table.holds_times, range(len(table.rows[0].cells))))
        except InputError:
            is_yearly = False
        if is_yearly:
            yield Given(table, keys | {"sheet": title}, title)
        else:
            passed_over.append(f"Sheet {title!r} of {source.name} is left out: it holds no table by year.")


def _has_every_cv(guesses: Guesses, folder: Folder, target: Source) -> bool:
    """Whether the run file has no more mistakes with its CVs than without."""

    def mistakes(with_cvs: bool) -> set[str]:
        data = DataFiles(lambda written: [folder.locate(written, target.path.parent)])
        try:
            run_from(Section.of(tomllib.loads(starter_text(guesses, "new", None, with_cvs))), data, "new")
        except InputError as error:
            return set(str(error).splitlines())
        return set()

    named = any(key in index.keys for index in guesses.indices for key in SPREAD_KEYS)
    points = (point for index in guesses.indices for one in index.series for point in one.points.values())
    if not named and all(math.isnan(point.cv) for point in points):
        return False
    return not (found := mistakes(True)) or found <= mistakes(False)


def new(folder: Folder, written: Sequence[str], out: str | None, choices: Choices) -> NewRunFile:
    sources, passed_over = [folder.locate(name) for name in dict.fromkeys(written)], list[str]()
    target = run_file_at(folder, out, sources[0].path.with_name("run.toml"))
    tables, mistakes = list[Given](), Mistakes()
    for source in sources:
        with mistakes.collecting():
            tables += _tables_in(source, target, passed_over)
    mistakes.stop_if_any()
    if not tables:
        raise InputError(f"{sources[0].name}: no sheet holds a table by year. Check that it is the right file.")
    guesses = guess(tables, choices)
    guesses.said += passed_over
    title = choices.stock or (sources[0].path.parent.name if len(sources) > 1 else sources[0].path.stem)
    if label := own_label(folder, target, choices.stock):
        guesses.said.append(f"Its results are labelled {shown(label)}, as another run has {shown(target.path.stem)}.")
    with_cvs = _has_every_cv(guesses, folder, target)
    write_new(folder, {target: starter_text(guesses, title, label, with_cvs).encode(errors="replace")})
    return NewRunFile(target.name, [*guesses.said, *other_guesses(guesses, with_cvs)])
