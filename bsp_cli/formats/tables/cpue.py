"""The CPUE file: long (series, year, CPUE, CV), or wide (a year, and a named column for each series)."""

from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

from bsp_cli.formats import limits
from bsp_cli.formats.numbers import is_missing
from bsp_cli.formats.ranges import brief_list
from bsp_cli.formats.tables.cpue_columns import LongColumns, cv_owners, long_columns, series_column, wide_columns
from bsp_cli.formats.tables.lookalikes import ByYear
from bsp_cli.formats.tables.names import labels
from bsp_cli.formats.tables.points import read_long, read_wide
from bsp_cli.formats.tables.row_labels import column_holding, label_columns, refuse_many_stocks, stock_columns
from bsp_cli.formats.tables.screening import screen_long, screen_wide
from bsp_cli.formats.tables.series import Series
from bsp_cli.formats.tables.table import Table, as_key
from bsp_cli.formats.text import shown

_SHORTEST_SPELL = 3  # Years. A word that changes more often is a remark.


class Wanted(NamedTuple):
    """What a run file's keys name. `columns` may also be series of a long table."""

    columns: tuple[str, ...] = ()
    series_columns: tuple[str, ...] = ()
    cv_column: str = ""
    month_column: str = ""


class _Keys(NamedTuple):
    labels: tuple[int, ...]
    cv: int | None
    month: int | None


def _warn_of_joined_series(table: Table, value: int) -> None:
    """Series that follow one another would be given one q."""
    rows = [row for row in table.rows if not is_missing(row.cell(value))]
    year = table.year_column(value)
    label = series_column(table, year, [k for k in range(len(table.names)) if k not in (year, value, *table.set_aside)])
    for k in dict.fromkeys([*([] if label is None else [label]), *label_columns(table)]):
        spells = [(name, len(list(alike))) for name, alike in groupby(row.cell(k) for row in rows)]
        names = list(dict.fromkeys(name for name, _ in spells))
        lasting = table.holds_words(k) and all(name and length >= _SHORTEST_SPELL for name, length in spells)
        if 1 < len(names) < len(rows) and (k == label or lasting) and not labels(table.names[k], "season"):
            fix = f"To fit them apart, add series_column = {as_key(table.names[k])}."
            problem = f"{brief_list(map(shown, names))} are read as one series"
            fix = table.advice(fix, f"To fit them apart, name their column 'series', not {shown(table.names[k])}.")
            table.warnings.add(table.header_line, shown(table.names[value]), f"{problem}. {fix}")


def _refuse_stocks_as_series(table: Table, chosen: tuple[int, ...]) -> None:
    for k in stock_columns(table) if table.keyed else []:
        if k not in chosen:
            fix = f"If they are series of one stock, add series_column = {as_key(table.names[k])} to the index."
            refuse_many_stocks(table, k, fix)


def _long(table: Table, columns: LongColumns, keys: _Keys) -> list[Series]:
    _refuse_stocks_as_series(table, keys.labels)
    columns = columns if keys.cv is None else columns._replace(cv=keys.cv)
    return read_long(table, columns, keys.month, any_label=bool(keys.labels))


def _named_column(table: Table, value: int, keys: _Keys) -> list[Series]:
    """One series, unless its years repeat from one fleet to the next."""
    _refuse_stocks_as_series(table, keys.labels)
    year = table.year_column(value)
    valued = [row for row in table.rows if not is_missing(row.cell(value))]
    once = {(row.cell(year), row.cell(value)): row for row in reversed(valued)}
    repeated = len({row.cell(year) for row in valued}) < len(valued)
    if repeated and label_columns(table) and len(once) == len({cell for cell, _ in once}) <= len(valued) / 2:
        table.note(f"{shown(table.names[value])} is the same on all of a year's rows, and is read once.")
        table = replace(table, rows=sorted(once.values()))
    elif (keys.labels or repeated) and (columns := long_columns(table, keys.labels, value)):
        return [series for series in _long(table, columns, keys) if series.fitted]
    else:
        _warn_of_joined_series(table, value)
    own_cv = next((k for k, owner in cv_owners(table).items() if owner == value), None)
    return read_wide(table, [(value, own_cv if keys.cv is None else keys.cv)], keys.month)


def _named_series(table: Table, names: tuple[str, ...], keys: _Keys) -> list[Series]:
    if not keys.labels and (holder := column_holding(table, list(names))) in stock_columns(table):
        keys = keys._replace(labels=(holder or 0,))
    if not (columns := long_columns(table, keys.labels)):
        table.named(next(name for name in names if not table.has(name)))
    assert columns
    series = _long(table, columns, keys)
    found = {one.name.casefold(): one for one in reversed(series)}
    for name in names:
        if name.casefold() not in found:
            have = brief_list(shown(one.name) for one in series)
            table.mistakes.add(None, "", f"has no series {shown(name)}. Its series are {have}.")
            raise table.mistakes.error()
    return [next((one for one in series if one.name == name), found[name.casefold()]) for name in names]


def _every_series(table: Table, keys: _Keys, catch: ByYear | None) -> list[Series]:
    if not table.has_paired_times and (columns := long_columns(table, keys.labels)):
        series = _long(table, columns, keys)
        if catch is not None and not table.mistakes:
            screen_long(table, columns, series, catch)
        return series
    _refuse_stocks_as_series(table, ())
    months = [k for k, name in enumerate(table.names) if labels(name, "month") and k not in table.set_aside]
    if keys.month is None and len(months) == 1 and not table.holds_words(months[0]):
        table.note(f"{shown(table.names[months[0]])} is read as the month of each value.")
        table, keys = replace(table, set_aside=table.set_aside | {months[0]}), keys._replace(month=months[0])
    pairs = wide_columns(table)
    if len(pairs) == 1:
        _warn_of_joined_series(table, pairs[0][0])
    series = read_wide(table, [(value, cv if keys.cv is None else keys.cv) for value, cv in pairs], keys.month)
    if catch is not None and not table.mistakes:
        screen_wide(table, series, catch)
    if len(series) > 1 and keys.cv is not None:
        table.refuse_header(f"which series {shown(table.names[keys.cv])} goes with is unclear. Name it with `column`.")
    return series


def read_cpue(table: Table, wanted: Wanted = Wanted(), catch: ByYear | None = None) -> list[Series]:  # noqa: B008
    """Given the `catch`, series that nobody named are screened for what is no index. The caller raises the mistakes."""
    cv, month = (table.named(name) if name else None for name in (wanted.cv_column, wanted.month_column))
    keys = _Keys(tuple(map(table.named, wanted.series_columns)), cv, month)
    table = replace(table, set_aside=table.set_aside | {k for k in (cv, month) if k is not None})
    if not wanted.columns:
        series = _every_series(table, keys, catch)
    elif all(map(table.has, wanted.columns)):
        series = [one for name in wanted.columns for one in _named_column(table, table.named(name), keys)]
    else:
        series = _named_series(table, wanted.columns, keys)
    if len(series) > limits.SERIES:
        table.mistakes.add(None, "", f"{len(series)} series is more than the limit of {limits.SERIES}.")
        raise table.mistakes.error()
    return series
