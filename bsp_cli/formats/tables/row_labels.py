"""Columns that say whose each row is: its stock's, its fleet's or its season's."""

import re
from dataclasses import replace

from bsp_cli.formats.numbers import is_missing
from bsp_cli.formats.ranges import brief_list
from bsp_cli.formats.tables.names import folded, labels
from bsp_cli.formats.tables.rows import is_time
from bsp_cli.formats.tables.table import DataTable, as_key
from bsp_cli.formats.text import shown
from bsp_cli.formats.workbooks.cells import UNCALCULATED

_OWNERS = ("series", "stock", "fleet", "season", "place")


def distinct(table: DataTable, column: int) -> list[str]:
    return list(dict.fromkeys(row.cell(column) for row in table.rows if row.cell(column)))


def _is_coded(table: DataTable, column: int) -> bool:
    """Named as labels are, and with no measurements in it."""
    if not labels(table.names[column], *_OWNERS):
        return False
    cells = [cell for cell in distinct(table, column) if not is_missing(cell)]
    measured = any(re.fullmatch(r"[-+]?\d*[.,]\d*[1-9]\d*", cell) for cell in cells)
    return not measured and 2 * len(cells) <= len(table.rows)


def label_columns(table: DataTable) -> list[int]:
    named = [k for k, name in enumerate(table.names) if name and not labels(name, "remark")]
    named = [k for k in named if k not in table.set_aside and not table.holds_times(k)]
    return [k for k in named if table.holds_words(k) or _is_coded(table, k)]


def _heads_groups(table: DataTable, column: int, year: int) -> bool:
    """Whether its labels are written once, at the top of their rows, as in merged cells."""
    cells = [row.cell(column) for row in table.rows]
    if not cells[0] or all(cells) or labels(table.names[column], "remark"):
        return False
    if labels(table.names[column], *_OWNERS):
        return table.holds_words(column) or (column < year and _is_coded(table, column))
    years = [row.cell(year) for row in table.rows if row.cell(year)]
    return table.holds_words(column) and (column < year or len(set(years)) < len(years))


def filled_down(table: DataTable) -> DataTable:
    """With a label, or a year beside its quarters or fleets, repeated in the blank cells beneath it."""
    year = next((k for k in range(len(table.names)) if table.holds_times(k)), None)
    if year is None:
        return table
    columns = [k for k in range(len(table.names)) if _heads_groups(table, k, year)]
    parts = [k for k in label_columns(table) if k not in columns and all(row.cell(k) for row in table.rows)]
    if parts and 2 * sum(not row.cell(year) for row in table.rows) >= len(table.rows):
        columns.append(year)
    rows = table.rows[:1]
    for row in table.rows[1:] if columns else []:
        cells = row.cells + [""] * (max(columns) + 1 - len(row.cells))
        for k in columns:
            if k != year or is_time(rows[-1].cell(k)):
                cells[k] = cells[k] or rows[-1].cell(k)
        rows.append(row._replace(cells=cells))
    for k in columns:
        table.note(f"each blank under {shown(table.names[k])} is read as the entry above it.")
    return replace(table, rows=rows) if columns else table


def column_holding(table: DataTable, wanted: list[str]) -> int | None:
    """The column of labels in which all these appear."""
    chosen = set(map(folded, wanted))
    return next((k for k in label_columns(table) if chosen <= set(map(folded, distinct(table, k)))), None)


def check_labels(table: DataTable, column: int) -> None:
    """A row with no label could be anyone's."""
    table.used.add(column)
    for row in table.rows:
        if row.cell(column) == UNCALCULATED:
            table.numbers.real(UNCALCULATED, row.line, shown(table.names[column]))
        elif not row.cell(column):
            table.mistakes.add(row.line, shown(table.names[column]), "is empty. Write whose row this is.")


def rows_labelled(table: DataTable, column: int, wanted: list[str]) -> DataTable:
    check_labels(table, column)
    chosen = set(map(folded, wanted))
    return replace(table, rows=[row for row in table.rows if folded(row.cell(column)) in chosen])


def stock_columns(table: DataTable) -> list[int]:
    """Those that name more than one stock."""
    named = (k for k, name in enumerate(table.names) if labels(name, "stock"))
    return [k for k in named if len(set(map(folded, distinct(table, k)))) > 1 and k in label_columns(table)]


def how_to_pick_stock(table: DataTable, column: int) -> str:
    keys = f"stock_column = {as_key(table.names[column])} and stock = {as_key(distinct(table, column)[0])}"
    return table.advice(f"To fit one stock, add {keys} under [catch].", "Keep one stock in the file.")


def refuse_many_stocks(table: DataTable, column: int, or_else: str = "") -> None:
    stocks = distinct(table, column)
    problem = f"{shown(table.names[column])} names {len(stocks)} stocks: {brief_list(map(shown, stocks))}."
    table.refuse_header(f"{problem} {how_to_pick_stock(table, column)} {table.advice(or_else, '')}".strip())


def of_stock(table: DataTable, column: int, stock: str) -> DataTable:
    picked = rows_labelled(table, column, [stock])
    if not picked.rows:
        have = brief_list(map(shown, distinct(table, column)))
        table.refuse_header(f"{shown(table.names[column])} has no stock {shown(stock)}. Set `stock` to one of {have}.")
    if len(picked.rows) < len(table.rows):
        table.note(f"only the rows of stock {shown(stock)} are read.")
    return replace(picked, set_aside=table.set_aside | {column})
