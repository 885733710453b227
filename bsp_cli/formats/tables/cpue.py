"""The CPUE file: long (series, year, CPUE, CV), or wide (a year, and a named column for each series)."""

from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

from bsp_cli.formats import limits
from bsp_cli.formats.numbers import is_missing, is_number
from bsp_cli.formats.ranges import brief_list
from bsp_cli.formats.tables.cpue_columns import LongColumns, cv_owners, long_columns, series_column, wide_columns
from bsp_cli.formats.tables.lookalikes import ByYear
from bsp_cli.formats.tables.names import folded, labels
from bsp_cli.formats.tables.points import read_long, read_wide
from bsp_cli.formats.tables.row_labels import column_holding, distinct, label_columns, refuse_many_stocks, stock_columns
from bsp_cli.formats.tables.screening import screen_long, screen_wide
from bsp_cli.formats.tables.series import Series
from bsp_cli.formats.tables.table import DataTable, as_key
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


def _warn_of_joined_series(table: DataTable, value: int) -> None:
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


def _refuse_stocks_as_series(table: DataTable, chosen: tuple[int, ...]) -> None:
    for k in stock_columns(table) if table.keyed else []:
        if k not in chosen:
            fix = f"If they are series of one stock, add series_column = {as_key(table.names[k])} to the index."
            refuse_many_stocks(table, k, fix)


def _long(table: DataTable, columns: LongColumns, keys: _Keys) -> list[Series]:
    _refuse_stocks_as_series(table, keys.labels)
    columns = columns if keys.cv is None else columns._replace(cv=keys.cv)
    return read_long(table, columns, keys.month, any_label=bool(keys.labels))


def _named_column(table: DataTable, value: int, keys: _Keys) -> list[Series]:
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


def _rows_of(table: DataTable, columns: LongColumns, names: tuple[str, ...]) -> DataTable:
    """The other rows may be no series at all, such as catches by quarter. A row with no label is still a mistake."""
    label, wanted = columns.labels[0], set(map(folded, names))
    if len(columns.labels) > 1 or not table.header or not wanted <= set(map(folded, distinct(table, label))):
        return table
    others = {cell for cell in distinct(table, label) if folded(cell) not in wanted}
    if any(is_number(cell) and not cell.isdigit() for cell in others):
        return table
    return replace(table, rows=[row for row in table.rows if row.cell(label) not in others])


def _named_series(table: DataTable, names: tuple[str, ...], keys: _Keys) -> list[Series]:
    if not keys.labels and (holder := column_holding(table, list(names))) in stock_columns(table):
        keys = keys._replace(labels=(holder or 0,))
    if not (columns := long_columns(table, keys.labels)):
        table.named(next(name for name in names if not table.has(name)))
    assert columns
    series = _long(_rows_of(table, columns, names), columns, keys)
    found = {one.name.casefold(): one for one in reversed(series)}
    for name in names:
        if name.casefold() not in found:
            have = brief_list(shown(one.name) for one in series)
            table.mistakes.add(None, "", f"has no series {shown(name)}. Its series are {have}.")
            raise table.mistakes.error()
    return [next((one for one in series if one.name == name), found[name.casefold()]) for name in names]


def _month_column(table: DataTable) -> int | None:
    """In a table with a row a year and no labels, a column of numbered months would otherwise pass for a series."""
    months = [k for k, name in enumerate(table.names) if labels(name, "month") and table.holds_values(k)]
    if len(months) != 1 or table.has_paired_times:
        return None
    wide = long_columns(replace(table, set_aside=table.set_aside | {months[0]})) is None
    return months[0] if wide and len(distinct(table, table.year_column())) == len(table.rows) else None


def _every_series(table: DataTable, keys: _Keys, catch: ByYear | None) -> list[Series]:
    if keys.month is None and (month := _month_column(table)) is not None:
        table.note(f"{shown(table.names[month])} is read as the month of each value.")
        table, keys = replace(table, set_aside=table.set_aside | {month}), keys._replace(month=month)
    if columns := long_columns(table, keys.labels):
        series = _long(table, columns, keys)
        if catch is not None and not table.mistakes:
            screen_long(table, columns, series, catch)
        return series
    _refuse_stocks_as_series(table, ())
    pairs = wide_columns(table)
    if len(pairs) == 1:
        _warn_of_joined_series(table, pairs[0][0])
    series = read_wide(table, [(value, cv if keys.cv is None else keys.cv) for value, cv in pairs], keys.month)
    if catch is not None and not table.mistakes:
        screen_wide(table, series, catch)
    if len(series) > 1 and keys.cv is not None:
        table.refuse_header(f"which series {shown(table.names[keys.cv])} goes with is unclear. Name it with `column`.")
    return series


def read_cpue(table: DataTable, wanted: Wanted = Wanted(), catch: ByYear | None = None) -> list[Series]:  # noqa: B008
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
