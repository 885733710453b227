"""Which columns of a wide table are stocks, and which of the stocks are only the others' total."""

import math
import re
from collections.abc import Sequence
from itertools import pairwise

from bsp_cli.formats.numbers import is_plain
from bsp_cli.formats.tables.catches import WHOLE_CATCH
from bsp_cli.formats.tables.names import Role, folded, labels, names_index, names_total, role_of, spaced
from bsp_cli.formats.tables.table import DataTable

# What R and pandas call a column of row numbers when they read it back.
_ROW_NUMBERS = re.compile(r"(?i)(x|v|\.\.\.|unnamed: ?|row[\W_]*(names?|numbers?)?|index|id|no|nr|#)\.?\d*")
_MEASURES = (Role.CATCH, Role.EFFORT, Role.CV, Role.TIME)  # Not the others: N and SE may be the parts of a coast.
_ROUNDING, _FEWEST_YEARS = 0.005, 3


def _words(name: str) -> list[str]:
    """Less any units in brackets."""
    return re.findall(r"[^\W\d_]+", spaced(re.sub(r"[(\[].*", "", name)))


def names_measure(name: str) -> bool:
    """As "landings" and "CPUE" do, which head the columns of one stock."""
    words = _words(name)
    return not names_total(name) and (
        bool(WHOLE_CATCH.fullmatch(name))
        or (bool(words) and all(role_of(word) in _MEASURES or names_index(word) for word in words))
    )


def _counts_rows(table: DataTable, column: int, year: int) -> bool:
    cells = [row.cell(column) for row in table.rows]
    if not all(re.fullmatch("[0-9]{1,9}", cell) for cell in cells) or len(set(cells)) < len(cells):
        return False
    by_ones = all(int(later) - int(earlier) == 1 for earlier, later in pairwise(cells))
    return sum((by_ones, column < year, bool(_ROW_NUMBERS.fullmatch(table.names[column])))) > 1


def _owner(name: str, stocks: set[str]) -> str:
    """The stock whose CV or effort a name such as "Snapper_cv" is."""
    for cut in re.finditer(r"[\W_]+", name):
        parts = name[: cut.start()], name[cut.end() :]
        for stock, rest in (parts, parts[::-1]):
            if folded(stock) in stocks and names_measure(rest):
                return stock
    return ""


def other_columns(table: DataTable, year: int) -> dict[int, str]:
    """Those that are no stock's own, each with what it holds instead."""
    found, names = {}, set(map(folded, table.names))
    for column, name in enumerate(table.names):
        if not name or column == year:
            continue
        if _counts_rows(table, column, year):
            found[column] = "holds row numbers"
        elif labels(name, "remark"):
            found[column] = "holds remarks"
        elif owner := _owner(name, names):
            found[column] = f"goes with {owner}"
    return found


def _is_sum_of_the_rest(name: str, own: Sequence[float], rows: Sequence[Sequence[float]]) -> bool:
    """Stocks that were split in fixed shares may add up by chance, so the shares must vary or the name must tell."""
    several = [(value, sorted(row)) for value, row in zip(own, rows, strict=True) if sum(map(bool, row)) > 2]
    sums = sum(math.isclose(2 * value, math.fsum(row), rel_tol=_ROUNDING) for value, row in several)
    if len(several) < _FEWEST_YEARS or sums <= 0.9 * len(several):
        return False
    shares = [row[-2] / row[-1] for _, row in several]
    return any(map(names_total, _words(name))) or max(shares) - min(shares) > 4 * _ROUNDING


def summing_column(table: DataTable, columns: Sequence[int]) -> int | None:
    """The one whose values are the sums of the others'."""

    def amount(cell: str) -> float:
        return float(cell.replace(",", ".")) if is_plain(cell) and re.fullmatch("[0-9.,]+", cell) else 0.0

    values = {column: [amount(row.cell(column)) for row in table.rows] for column in columns}
    largest = max(values, key=lambda column: sum(values[column]), default=None)
    if largest is None:
        return None
    rows = list(zip(*values.values(), strict=True))
    return largest if _is_sum_of_the_rest(table.names[largest], values[largest], rows) else None
