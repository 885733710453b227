"""The table of a sweep or of a batch, and the numbers of a sweep's figure."""

import math
from collections.abc import Sequence

from bsp_cli import __version__
from bsp_cli.analysis.outcomes import CALIBRATED, MOVED, PRIOR, StudyRow, column, timing_of
from bsp_cli.analysis.region import CLASS_CHANCES, Region
from bsp_cli.formats.writing import Rows
from bsp_cli.model.quantities import OTHER_QUANTITIES
from bsp_cli.model.sample import AT_START, HEADLINE
from bsp_cli.model.status_timing import StatusTiming
from bsp_cli.posterior.status_spread import columns_for

FORMAT = 1
STATISTICS = ("mode", "mean", "sd", "median", "q2.5", "q10", "q90", "q97.5", "mc_error")


def _cell(value: float) -> float | str:
    return "" if math.isnan(value) else value


def _start(row: StudyRow, keys: Sequence[str]) -> list[str | int]:
    return [row.number, *(row.settings.get(key, "") for key in keys), row.outcome.state]


def table_rows(keys: Sequence[str], rows: Sequence[StudyRow], seed: object) -> Rows:
    others = [name for name in OTHER_QUANTITIES if any(row.value(name, "sd") > 0 for row in rows)]
    columns = ["last_year", "objective", *StatusTiming.END.chances]
    columns += [column(name, statistic) for name in (*HEADLINE, *others) for statistic in STATISTICS]
    if (timing := timing_of(rows)).lag:
        columns += [timing.chances[0], *(column(name, statistic) for name in AT_START for statistic in STATISTICS)]
    seed_cell = "" if seed is None else str(seed)
    yield ["run", *keys, "state", "why", *columns, "warnings", "seed", "version", "format"]
    for row in rows:
        numbers, warnings = (_cell(row.value(name)) for name in columns), " ".join(row.outcome.warnings)
        yield [*_start(row, keys), row.outcome.why, *numbers, warnings, seed_cell, __version__, FORMAT]


def context_rows(rows: Sequence[StudyRow]) -> Rows:
    """What stands beside each run's status. It goes last, so that the other columns keep their places."""
    columns = [*columns_for(PRIOR), MOVED, *columns_for(CALIBRATED)]
    columns = [
        name for name in columns if not name.startswith(CALIBRATED) or any(name in r.outcome.numbers for r in rows)
    ]
    yield columns
    yield from ([_cell(row.value(name)) for name in columns] for row in rows)


def side_by_side(*tables: Rows) -> Rows:
    return ([cell for part in parts for cell in part] for parts in zip(*tables, strict=True))


def tidy_rows(keys: Sequence[str], rows: Sequence[StudyRow]) -> Rows:
    drawn = ("mode", "median", "q2.5", "q10", "q90", "q97.5")
    yield ["run", *keys, "state", "quantity", *drawn, "format"]
    for row in rows:
        for name in timing_of([row]).headline:
            yield [*_start(row, keys), name, *(_cell(row.value(name, statistic)) for statistic in drawn), FORMAT]


def sweep_rows(keys: Sequence[str], rows: Sequence[StudyRow], seed: object) -> Rows:
    return side_by_side(table_rows(keys, rows, seed), context_rows(rows))


def stock_rows(region: Region) -> Rows:
    rows = [one.row for one in region.stocks]
    names = [["stock"], *([one.name] for one in region.stocks)]
    of_reading = [["basis", "notes"], *([one.basis, one.notes] for one in region.stocks)]
    classes = [CLASS_CHANCES, *(["" if math.isnan(x) else x for x in one.class_chances] for one in region.stocks)]
    return side_by_side(names, table_rows([], rows, region.seed), of_reading, classes, context_rows(rows))
