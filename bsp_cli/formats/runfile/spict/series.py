"""The series of a SPiCT run: from tables by year as for any run, or from tables with a column of times."""

import math
import statistics
from dataclasses import replace

from bsp_cli.formats import limits
from bsp_cli.formats.ranges import line_list, year_list
from bsp_cli.formats.runfile.data import Data, group_of
from bsp_cli.formats.runfile.data_files import CATCH_KEYS, INDEX_KEYS, SPREAD_KEYS
from bsp_cli.formats.runfile.section import Section
from bsp_cli.formats.tables.rows import Row
from bsp_cli.formats.tables.table import DataTable
from bsp_cli.formats.text import shown
from bsp_cli.model.spict.series import Series, usual_length
from bsp_cli.model.weighting import WEIGHTINGS_BY_NAME

_TIMED = ("file", "sheet", "column", "years", "stock_column", "stock", "time_column")
_OF_ERROR = ("relative_sd_column", "robust")
_OF_INDEX = ("name", "q", "sigma", "q_group", "sigma_group")
_OF_INTERVALS = ("length", "length_column")
_NEED_TIMES = dict.fromkeys(("relative_sd_column", *_OF_INTERVALS), "It goes with time_column. Add that.")
_LONGEST = 10  # Of an interval, in years.


def _above_zero(table: DataTable, row: Row, name: str, largest: float = math.inf) -> float:
    before = len(table.mistakes)
    value = table.number(row, table.named(name), name)
    if (value is None or not 0 < value <= largest) and len(table.mistakes) == before:
        table.mistakes.add(row.line, name, f"write a number above zero{f', up to {largest:g}' * (largest < math.inf)}.")
    return value or 1.0


def _timed_rows(table: DataTable, section: Section, signed: bool) -> list[tuple[float, float, Row]]:
    """The time and the value of each row that has a value, in order."""
    time_name, name = section.text("time_column"), section.text("column")
    window, found, dropped = section.years("years") or limits.YEARS, [], []
    if table.named(time_name) == table.named(name):
        section.refuse("column", "this is the column of times. Name that of the values.")
    for row in table.of_header_width():
        before = len(table.mistakes)
        time, value = (table.number(row, table.named(one), one) for one in (time_name, name))
        if value is None or len(table.mistakes) > before:
            continue
        if time is None or math.floor(time) not in limits.YEARS:
            table.mistakes.add(row.line, time_name, "write the time as a year, with any decimals, such as 1999.75.")
        elif value <= 0 and not signed:
            dropped.append(row.line)
        elif math.floor(time) in window:
            found.append((time, value, row))
    if dropped:
        problem = (
            f"it is zero or less on lines {line_list(dropped)}. A log has no place for those, so they are left out"
        )
        table.warnings.add(dropped[0], name, f"{problem}, as if unknown. For a true zero, write a tiny value.")
    return sorted(found, key=lambda one: one[0])


def timed_series(section: Section, data: Data, catch: Section, kind: str) -> Series:
    """`kind` is the name of the run file's table."""
    is_summed = kind in ("catch", "effort")
    keys = {"index": (*_OF_ERROR, *_OF_INDEX), "covariate": ()}.get(kind, (*_OF_ERROR, *_OF_INTERVALS))
    section.only([*_TIMED, *keys], dict.fromkeys(set(INDEX_KEYS + CATCH_KEYS), "It is for tables without time_column."))
    section.need("time_column", '"time"')
    section.need("column", f'"{kind}"')
    section.mistakes.stop_if_any()
    table = data.table_of(section, catch)
    rows, fewest = _timed_rows(table, section, kind == "covariate"), {"covariate": 4, "index": 1}.get(kind, 3)
    table.mistakes.stop_if_any()
    if len(rows) < fewest:
        table.refuse_header(
            f"{shown(section.text('column'))} has {len(rows)} values in use. It needs {fewest} or more."
        )
    times, values, _ = zip(*rows, strict=True)
    sds = section.text("relative_sd_column")
    lengths = [section.positive("length", usual_length(times))] * (len(rows) * is_summed)
    if own := section.text("length_column"):
        lengths = [_above_zero(table, row, own, _LONGEST) for *_, row in rows]
        if "length" in section:
            section.refuse("length", "length_column gives the lengths too. Keep one of them.")
    elif is_summed and "length" not in section and lengths[0] not in (0, 1):
        table.note(f"each {kind} is taken to cover {lengths[0]:.4g} years, the least gap between its times.")
    for place, (time, _, row) in enumerate(rows[1:] if kind != "index" else ()):
        if time == times[place] or (is_summed and time < times[place] + lengths[place] - 1e-3):
            table.mistakes.add(row.line, "time", f"{time:g} is within the {kind} of {times[place]:g}. Correct one.")
    if kind == "index" and all(time % 1 == 0 for time in times):
        table.note("its times are whole years, so each is taken for 1 January. For mid-year, write as in 1999.5.")
    relative = tuple(_above_zero(table, row, sds) if sds else 1.0 for *_, row in rows)
    table.mistakes.stop_if_any()
    name = section.text("name", section.text("column")) if kind == "index" else kind
    groups = (group_of(section, key) for key in ("q_group", "sigma_group"))
    return Series(name, times, values, relative, tuple(lengths), section.flag("robust", False), *groups)


def read_catch(section: Section, data: Data) -> Series:
    if "time_column" in section:
        return timed_series(section, data, section, "catch")
    years, catches = data.catches(section.only([*CATCH_KEYS, "robust", "time_column"], _NEED_TIMES), ())
    if closed := [year for year, catch in zip(years, catches, strict=True) if not catch]:
        problem = (
            f"nothing was caught in {year_list(closed)}. A log has no place for that, so it is left out, as if unknown"
        )
        section.warn("file", f"{problem}. For a true closure, write a tiny catch.")
    times, values = zip(*((float(y), catch) for y, catch in zip(years, catches, strict=True) if catch), strict=True)
    return Series("catch", times, values, (1.0,) * len(times), (1.0,) * len(times), section.flag("robust", False))


def read_surveys(section: Section, data: Data, catch: Section) -> list[Series]:
    """Those of one [[index]]."""
    if "time_column" in section:
        return [timed_series(section, data, catch, "index")]
    section.only([*(key for key in INDEX_KEYS if key != "q_creep"), "robust", "time_column"], _NEED_TIMES)
    has_cvs, found = any(key in section for key in SPREAD_KEYS), []
    for index in data.indices(
        section, catch, limits.YEARS, WEIGHTINGS_BY_NAME["cv" if has_cvs else "per-series"], True
    ):
        times = tuple(year + share for year, share in zip(index.years, index.shares, strict=True))
        series = Series(index.name, times, index.values, (1.0,) * len(times), (), section.flag("robust", False))
        if has_cvs:
            series = replace(series, relative_sds=tuple(cv / statistics.fmean(index.cvs) for cv in index.cvs))
            data.notes.append(f"Series {index.name}: each CV, over their mean, is that point's relative sd.")
        if not ("timing" in section or "month" in section or index.times):
            when = 'SPiCT takes a whole year for 1 January: for that, write timing = "start"'
            data.notes.append(f"Series {index.name} is taken at the {index.timing} of each year. {when}.")
        found.append(replace(series, q_group=index.q_group, sigma_group=index.sigma_group))
    return found
