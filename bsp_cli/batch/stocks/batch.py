"""Fitting every stock of a pattern, and opening one of them as an ordinary run."""

import logging
from dataclasses import dataclass, replace

from bsp_cli.batch.executors import runner_for
from bsp_cli.batch.plan import warn_of_each
from bsp_cli.batch.stocks.page import region_page
from bsp_cli.batch.stocks.pattern import Pattern
from bsp_cli.batch.stocks.region import Region, Stock
from bsp_cli.batch.stocks.worker import TRAJECTORIES, outcome_of_stock
from bsp_cli.batch.store import FitStatus, Outcome, Shelf, Store, digest_of_inputs
from bsp_cli.batch.table import Row
from bsp_cli.errors import InputError
from bsp_cli.formats.run import Run
from bsp_cli.formats.runfile.section import did_you_mean
from bsp_cli.formats.runfile.writer import document_text
from bsp_cli.formats.tables.names import folded
from bsp_cli.formats.text import Source, shown
from bsp_cli.formats.writing import comma_separated
from bsp_cli.inference.progress import Watcher
from bsp_cli.workspace.folder import Folder
from bsp_cli.workspace.held_files import refuse_held
from bsp_cli.workspace.new_files import write_new
from bsp_cli.workspace.seeds import seeds_for

log = logging.getLogger(__name__)

_OF_ADVICE = ("projections", "advice", "quota")


@dataclass(frozen=True)
class BatchResult:
    region: Region
    files: list[str]


def pattern_at(folder: Folder, inputs: str, settings: str | None) -> Pattern:
    if (source := folder.existing(inputs)).path.suffix.lower() != ".toml":
        raise InputError(f"{source.name}: the pattern of a batch is a TOML run file. Make one with `bsp convert`.")
    pattern = Pattern(folder, source, folder.existing(settings) if settings else None)
    for warning in pattern.warnings:
        log.warning(warning)
    return pattern


def open_stock(pattern: Pattern, name: str) -> str:
    """It goes beside the pattern, so that its paths still hold."""
    stock = next((stock for stock in pattern.stocks if folded(stock) == folded(name)), None)
    if stock is None:
        raise InputError(f"--open {shown(name)}: there is no such stock. {did_you_mean(name, pattern.stocks)[:300]}")
    (run, content), folder = pattern.read(stock), pattern.outputs.folder
    target = folder.source(pattern.source.path.with_name(f"{run.label}.toml"))
    text = document_text(content, f"One stock of {pattern.source.path.name}.")
    return write_new(folder, {target: text}, "Move it away")[0]


def _read_all(pattern: Pattern, watcher: Watcher) -> dict[str, Run | str]:
    """Each stock's run, or why it has none."""
    runs: dict[str, Run | str] = {}
    with watcher.bar("Checking the inputs", len(pattern.stocks)) as advance:
        for stock in pattern.stocks:
            try:
                runs[stock] = pattern.read(stock)[0]
            except InputError as error:
                runs[stock] = str(error)
            advance(len(runs))
    if not any(isinstance(run, Run) for run in runs.values()):
        raise InputError(f"No stock can be read. For {shown(pattern.stocks[0])}:\n{runs[pattern.stocks[0]]}")
    return runs


def _targets(pattern: Pattern) -> dict[str, Source]:
    outputs = pattern.outputs
    named = {"table": outputs("batch", "csv"), "page": outputs("batch", "html"), TRAJECTORIES: outputs("batch paths")}
    return named | {name: outputs("batch advice", name) for name in _OF_ADVICE}


def _save(pattern: Pattern, shelf: Shelf, region: Region, watcher: Watcher) -> list[str]:
    """Tables that an earlier batch wrote and this one does not would mislead, so they go."""
    outputs, targets = pattern.outputs, _targets(pattern)
    page, figures = region_page(
        region, pattern.title, outputs.label, pattern.warnings, watcher, outputs("batch figure").name
    )
    with shelf.transaction() as files:
        files.write(targets["table"], comma_separated(region.main_rows()))
        files.write(targets["page"], page)
        for name in region.table_names:
            files.write(targets[name], comma_separated(region.long_rows(name)))
        written = [file.target for file in files.files]
        for name, data in figures.items():
            files.write(outputs("batch figure", name), data)
        files.commit(tuple(target for target in targets.values() if target not in written and target.path.exists()))
    return [target.name for target in written]


def batch(pattern: Pattern, processes: int | None, scheduler: str | None, watcher: Watcher) -> BatchResult:
    """Every stock takes the same seed, so its numbers depend neither on the others nor on who fits it."""
    shelf, targets = Shelf(pattern.outputs, "batch"), _targets(pattern).values()
    refuse_held([*targets, shelf.lines])
    for source in pattern.sources:
        if any(target.path.exists() and target.path.samefile(source.path) for target in targets):
            raise InputError(f"{source.name}: the batch reads this file, and a result would overwrite it. Rename it.")
    with runner_for(processes, scheduler) as runner:
        runs, ((seed,), details) = _read_all(pattern, watcher), seeds_for(pattern.outputs.folder, 1)
        readable = {stock: run for stock, run in runs.items() if isinstance(run, Run)}
        warn_of_each(
            [f"{stock} cannot be read: {why}" for stock, why in runs.items() if isinstance(why, str)], "cannot"
        )
        keys = {stock: digest_of_inputs(seed, run.assessment, run.projections) for stock, run in readable.items()}
        with shelf.locked():
            store = Store(shelf, set(keys.values()))
            store.fill({keys[stock]: (run, seed) for stock, run in readable.items()}, outcome_of_stock, runner, watcher)
            stocks = []
            for number, (stock, run) in enumerate(runs.items(), 1):
                if isinstance(run, str):
                    stocks.append(Stock(stock, Row(number, {}, Outcome(FitStatus.FAILED, " ".join(run.split()))), None))
                else:
                    found = store.found[keys[stock]]
                    found = replace(found, warnings=[*run.warnings, *found.warnings])
                    stocks.append(Stock(stock, Row(number, {}, found), len(run.assessment.indices)))
            region = Region(stocks, details.get("seed"))
            return BatchResult(region, _save(pattern, shelf, region, watcher))
