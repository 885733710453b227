"""`bsp batch`: the fits of a pattern, which can resume, and their files. Or one stock's own run file."""

import logging

from bsp_cli import __version__
from bsp_cli.analysis.region import TRAJECTORIES, Region
from bsp_cli.errors import InputError
from bsp_cli.formats.plain_text import shell_word
from bsp_cli.formats.runfile.section import did_you_mean
from bsp_cli.formats.runfile.writer import document_text
from bsp_cli.formats.tables.names import folded
from bsp_cli.formats.text import Source, shown
from bsp_cli.formats.writing import comma_separated
from bsp_cli.inference.progress import Watcher
from bsp_cli.present.files.sweep import stock_rows
from bsp_cli.present.pages.region import region_page
from bsp_cli.studies.batch import Batch
from bsp_cli.studies.executors import runner_for
from bsp_cli.workspace.folder import Folder, Outputs
from bsp_cli.workspace.held_files import refuse_held, refuse_overwriting
from bsp_cli.workspace.new_files import write_new
from bsp_cli.workspace.patterns import load_pattern
from bsp_cli.workspace.records import FORMAT, StageRecord, digests_of
from bsp_cli.workspace.seeds import seeds_for
from bsp_cli.workspace.store import Shelf, Store

log = logging.getLogger(__name__)
_OF_ADVICE = ("projections", "advice", "quota")


class StoredPattern:
    """A pattern in a BSP directory. `options` are those that it was named with."""

    def __init__(self, folder: Folder, inputs: str, settings: str | None) -> None:
        self.source, table = folder.existing(inputs), folder.existing(settings) if settings else None
        self.pattern, self.options = (
            load_pattern(folder, self.source, table),
            f" --settings {shell_word(table.name)}" if table else "",
        )
        self.outputs = Outputs(folder, self.pattern.label)
        for warning in self.pattern.warnings:
            log.warning(warning)

    @property
    def targets(self) -> dict[str, Source]:
        outputs = self.outputs
        named = {
            "table": outputs("batch", "csv"),
            "page": outputs("batch", "html"),
            TRAJECTORIES: outputs("batch paths"),
        }
        return named | {name: outputs("batch advice", name) for name in _OF_ADVICE}


def open_stock(stored: StoredPattern, name: str) -> str:
    """Write its run file beside the pattern, so that its paths still hold."""
    pattern, path, folder = stored.pattern, stored.source.path, stored.outputs.folder
    stock = next((stock for stock in pattern.stocks if folded(stock) == folded(name)), None)
    if stock is None:
        raise InputError(f"--open {shown(name)}: there is no such stock. {did_you_mean(name, pattern.stocks)[:300]}")
    run, content, remarks = pattern.read(stock)
    text = document_text(
        content, "\n# ".join([f"One stock of {path.name}.", *(" ".join(one.split()) for one in remarks)])
    )
    written = write_new(folder, {folder.source(path.with_name(f"{run.label}.toml")): text}, "Move it away")[0]
    for remark in remarks:
        log.info(f"Note: {remark}")
    return written


def _save(stored: StoredPattern, shelf: Shelf, region: Region, record: StageRecord, watcher: Watcher) -> list[str]:
    """Tables that an earlier batch wrote and this one does not would mislead, so they are set aside."""
    outputs, targets, command = (
        stored.outputs,
        stored.targets,
        f"bsp batch {shell_word(stored.source.name)}{stored.options}",
    )
    page, figures, *_ = region_page(region, command, watcher, outputs("batch figure").name)
    with shelf.transaction() as files:
        files.write(targets["table"], comma_separated(stock_rows(region)))
        files.write(targets["page"], page)
        for name in region.table_names:
            files.write(targets[name], comma_separated(region.long_rows(name)))
        written = [file.target for file in files.files]
        for name, data in figures.items():
            files.write(outputs("batch figure", name), data)
        unwritten = tuple(target for target in targets.values() if target not in written)
        files.commit_with(outputs("record", "batch"), record, stored.source.name, unwritten)
    return [target.name for target in written]


def batch(
    stored: StoredPattern, processes: int | None, scheduler: str | None, watcher: Watcher
) -> tuple[Region, list[str]]:
    """Also returns the names of the files."""
    pattern, shelf = stored.pattern, Shelf(stored.outputs, "batch")
    refuse_held([*stored.targets.values(), shelf.lines])
    with runner_for(processes, scheduler) as runner:
        (seed,), details = seeds_for(stored.outputs.folder, 1)
        study = Batch(pattern, seed, watcher)
        refuse_overwriting("batch", stored.targets.values(), sources := [stored.source, *pattern.sources])
        record = StageRecord(
            FORMAT, __version__, f"batch{stored.options}", pattern.label, {}, digests_of(sources), {}, **details
        )
        for warning in study.input_warnings:
            log.warning(warning)
        with shelf.locked():
            region = study.region(Store(shelf, set(study.keys.values())), runner, details.get("seed"))
            return region, _save(stored, shelf, region, record, watcher)
