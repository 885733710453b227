"""CVs or standard errors from a second table, as JABBA's come."""

import math
from collections.abc import Sequence
from dataclasses import replace

from bsp_cli.formats.ranges import brief_list
from bsp_cli.formats.tables.cpue import Wanted, read_cpue
from bsp_cli.formats.tables.cpue_columns import cv_owners, long_columns, series_and_cvs
from bsp_cli.formats.tables.series import Series
from bsp_cli.formats.tables.table import DataTable
from bsp_cli.formats.text import shown


def _series_names(table: DataTable) -> list[str]:
    if long_columns(table):
        return [series.name for series in read_cpue(table)]
    return [table.names[k] for k in series_and_cvs(table)]


def _counterparts(table: DataTable, names: list[str], order: Sequence[str] | None, key: str) -> list[str]:
    have = _series_names(table)
    listed = f"Its series are {brief_list(map(shown, have))}."
    if order is not None:
        if len(order) != len(have):
            problem = f"to go by position it needs {len(order)} series, for {brief_list(map(shown, order))}"
            table.refuse_header(f"{problem}. {listed} Name the one to use with {key}_column.")
        pairs = {name: have[order.index(name)] for name in names}
        table.note(f"matched by position: {brief_list(f'{shown(own)} to {shown(to)}' for to, own in pairs.items())}.")
        return list(pairs.values())
    if lacking := [name for name in names if name.casefold() not in map(str.casefold, have)]:
        fix = f'To match them in order, add cv_match = "position"; or name the one to use with {key}_column.'
        table.refuse_header(f"no series is named {brief_list(map(shown, lacking))}, as in the index. {listed} {fix}")
    return names


def _with_cvs(table: DataTable, series: Series, name: str, chosen: bool) -> Series:
    """If the table names a CV beside the series, the series' own column is not its CVs."""
    found = read_cpue(table, Wanted((name,)))
    table.mistakes.stop_if_any()
    own = next((one for one in found if one.name == series.name), found[0])
    if len(found) > 1 and own.name != series.name:
        table.refuse_header(f"{shown(name)} holds several series, and none is {shown(series.name)}. Name them alike.")
    beside = {year: point.cv for year, point in own.points.items() if not math.isnan(point.cv)}
    if beside and cv_owners(table) and not chosen:
        return replace(series.with_cvs(beside), cv_heading=own.cv_heading, cv_file=table.mistakes.file)
    values = {year: point.value for year, point in own.points.items() if point.value is not None and point.value >= 0}
    return replace(series.with_cvs(values), cv_heading=own.heading, cv_file=table.mistakes.file)


def with_cvs_from(
    table: DataTable, series: list[Series], column: str, order: Sequence[str] | None, key: str
) -> list[Series]:
    """From `column`, or else matched by name, or by position in the `order` of the index's own table."""
    names = [column] * len(series) if column else _counterparts(table, [one.name for one in series], order, key)
    return [_with_cvs(table, one, name, bool(column)) for one, name in zip(series, names, strict=True)]
