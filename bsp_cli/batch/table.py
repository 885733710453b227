"""A sweep's table, and the numbers of its figure."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from bsp_cli import __version__
from bsp_cli.batch.store import Outcome, Shelf
from bsp_cli.batch.values import Settings
from bsp_cli.errors import InputError
from bsp_cli.formats.text import Source
from bsp_cli.formats.writing import Rows, comma_separated
from bsp_cli.model.sample import AT_START, HEADLINE
from bsp_cli.workspace.folder import StoredRun
from bsp_cli.workspace.held_files import refuse_held
from bsp_cli.workspace.records import StageRecord, record_bytes, record_file

FORMAT = 1
PICTURES = ("png", "pdf")
STATISTICS = ("mode", "mean", "sd", "median", "q2.5", "q10", "q90", "q97.5", "mc_error")
# Those that only some models have.
OTHER_QUANTITIES = ("alpha", "n", "cat0", "sigma_process", "rho")
CHANCES = ("P(Bcur<Bmsy)", "P(Fcur>Fmsy)")


@dataclass(frozen=True)
class Row:
    """Runs are numbered from 1."""

    number: int
    settings: Settings
    outcome: Outcome

    def value(self, *words: str) -> float:
        """Such as ("K", "median"). NaN where there is none."""
        return self.outcome.numbers.get(column(*words), math.nan)


def column(*words: str) -> str:
    return " ".join(words)


def last_years(rows: Iterable[Row]) -> list[int]:
    """The distinct years of Bcur and Fcur, in order."""
    return sorted({int(row.value("last_year")) for row in rows if "last_year" in row.outcome.numbers})


def is_dated_at_start(rows: Iterable[Row]) -> bool:
    """Whether any run dates its status so."""
    return any("P(Bstart<Bmsy)" in row.outcome.numbers for row in rows)


def _cell(value: float) -> float | str:
    return "" if math.isnan(value) else value


def _start(row: Row, keys: Sequence[str]) -> list[str | int]:
    return [row.number, *(row.settings.get(key, "") for key in keys), row.outcome.state]


def table_rows(keys: Sequence[str], rows: Sequence[Row], seed: object) -> Rows:
    others = [name for name in OTHER_QUANTITIES if any(row.value(name, "sd") > 0 for row in rows)]
    columns = ["last_year", "objective", *CHANCES]
    columns += [column(name, statistic) for name in (*HEADLINE, *others) for statistic in STATISTICS]
    if is_dated_at_start(rows):
        columns += ["P(Bstart<Bmsy)", *(column(name, statistic) for name in AT_START for statistic in STATISTICS)]
    seed_cell = "" if seed is None else str(seed)
    yield ["run", *keys, "state", "why", *columns, "warnings", "seed", "version", "format"]
    for row in rows:
        numbers, warnings = (_cell(row.value(name)) for name in columns), " ".join(row.outcome.warnings)
        yield [*_start(row, keys), row.outcome.why, *numbers, warnings, seed_cell, __version__, FORMAT]


def _tidy(keys: Sequence[str], rows: Sequence[Row]) -> Rows:
    drawn = ("mode", "median", "q2.5", "q10", "q90", "q97.5")
    yield ["run", *keys, "state", "quantity", *drawn, "format"]
    for row in rows:
        for name in (*HEADLINE, *AT_START) if is_dated_at_start([row]) else HEADLINE:
            yield [*_start(row, keys), name, *(_cell(row.value(name, statistic)) for statistic in drawn), FORMAT]


def _targets(run: StoredRun) -> list[Source]:
    return [run.outputs("sweep table"), run.outputs("sweep.tidy"), *(run.outputs("sweep", kind) for kind in PICTURES)]


def refuse_held_targets(run: StoredRun) -> None:
    refuse_held([*_targets(run), run.outputs("sweep", "jsonl"), record_file(run, "sweep")])


def check_targets(run: StoredRun, inputs: Iterable[Source]) -> None:
    existing = [target for target in _targets(run) if target.path.exists()]
    for source in inputs:
        if source.path.exists() and any(target.path.samefile(source.path) for target in existing):
            raise InputError(f"{source.name}: the sweep reads this file, and a result would overwrite it. Rename it.")


def write_sweep(
    run: StoredRun, keys: Sequence[str], rows: Sequence[Row], record: StageRecord, pictures: dict[str, bytes]
) -> list[str]:
    """All together or not at all. Returns their names."""
    tables, targets = map(comma_separated, (table_rows(keys, rows, record.seed), _tidy(keys, rows))), _targets(run)
    with Shelf(run.outputs, "sweep").transaction() as files:
        for target, data in zip(targets, (*tables, *(pictures[kind] for kind in PICTURES)), strict=True):
            files.write(target, data)
        written = {file.target.name: str(file.digest) for file in files.files}
        files.write(record_file(run, "sweep"), record_bytes(replace(record, files=written)))
        files.commit()
    return [target.name for target in targets]
