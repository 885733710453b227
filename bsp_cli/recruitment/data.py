"""The stock-recruit table: a year, a stock and its recruits in each row."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bsp_cli.errors import InputError, Mistakes
from bsp_cli.formats.numbers import is_missing
from bsp_cli.formats.ranges import year_list
from bsp_cli.formats.tables.rows import Row
from bsp_cli.formats.tables.table import DataTable
from bsp_cli.formats.text import Source
from bsp_cli.recruitment.columns import columns_of, lag_warning, table_of
from bsp_cli.recruitment.model import Pairs
from bsp_cli.recruitment.scatter import LARGEST_COUNT, Error

FEWEST_YEARS = 5
FEWEST_DISTINCT = 3


class _Observation(NamedTuple):
    """A value is None where it is missing, or has a mistake."""

    year: int
    line: int
    stock: float | None
    recruits: float | None


@dataclass(frozen=True)
class RecruitData:
    """`columns` say where the stock and the recruits were read, and `errors` are those that can be fitted."""

    source: Source
    lag: int
    pairs: Pairs
    columns: tuple[str, str]
    errors: list[Error]
    notes: list[str]
    warnings: list[str]


def _amount(table: DataTable, row: Row, column: int, field: str) -> float | None:
    text = row.cell(column)
    value = None if is_missing(text) else table.numbers.real(text, row.line, field)
    if value is not None and value < 0:
        table.mistakes.add(row.line, field, f"{text} is negative. Write the {field}, not a log, or NA if unknown.")
        return None
    return value


def _rows(table: DataTable) -> list[Row]:
    if table.header:
        table.close_up(len(table.names))
        return table.of_header_width()
    if max(len(row.cells) for row in table.rows) < 3:
        table.mistakes.add(table.rows[0].line, "fields", "a row needs three: the year, the stock and the recruits.")
        raise table.mistakes.error()
    table.close_up(3)
    rows = table.of_width(3, "a year, a stock and its recruits (more need a header)")
    for row in rows:
        if row.separator == " " and len(row.cells) == 2:
            table.refuse_short_row(row)
    return rows


def _records(table: DataTable, columns: list[int]) -> dict[int, _Observation]:
    records: dict[int, _Observation] = {}
    for row in _rows(table):
        # In "1990,410", a comma may have been lost with either value. Editors trim a line's last tabs.
        if row.separator in ",;" and 1 < row.written <= max(columns):
            table.refuse_short_row(row)
        year = table.numbers.year(row.cell(columns[0]), row.line)
        amounts = _amount(table, row, columns[1], "stock"), _amount(table, row, columns[2], "recruits")
        if year in records:
            table.mistakes.add(row.line, "year", f"{year} is also on line {records[year].line}. Keep one row a year.")
        elif year is not None:
            records[year] = _Observation(year, row.line, *amounts)
    return dict(sorted(records.items()))


def _paired(records: dict[int, _Observation], lag: int, mistakes: Mistakes) -> list[tuple[_Observation, _Observation]]:
    """Parents and offspring, matched by year and not by row, so that a gap shifts nothing."""
    pairs = [(parents, records[year + lag]) for year, parents in records.items() if year + lag in records]
    for parents, offspring in pairs:
        if parents.stock == 0 and offspring.recruits:
            mistakes.add(
                parents.line,
                "stock",
                f"{parents.year} has no stock, yet recruits, which neither curve allows. Correct it, or write NA.",
            )
    return [(parents, offspring) for parents, offspring in pairs if parents.stock and offspring.recruits is not None]


def _refuse(error: Error, unfit: list[_Observation], mistakes: Mistakes) -> None:
    if error is Error.LOGNORMAL:
        for record in unfit:
            mistakes.add(
                record.line,
                "recruits",
                f"{record.year} has no recruits, which lognormal error does not allow. Use --error normal or "
                "poisson, or write NA if the number is unknown.",
            )
    elif unfit:
        mistakes.add(
            unfit[0].line,
            "recruits",
            f"Poisson error needs counts of fish, whole numbers up to {LARGEST_COUNT:g}, and those of "
            f"{year_list(record.year for record in unfit)} are not. Use --error lognormal or normal.",
        )


def _check_enough(pairs: Pairs, lag: int, name: str) -> None:
    if len(pairs) < FEWEST_YEARS:
        raise InputError(
            f"{name}: only {len(pairs)} years have both a stock and its recruits, and {FEWEST_YEARS} are needed. "
            f"Add years{', or check --lag' if lag else ''}."
        )
    if len(set(pairs.stock[pairs.recruits > 0])) < FEWEST_DISTINCT:
        raise InputError(
            f"{name}: a curve needs recruits above zero at {FEWEST_DISTINCT} different sizes of stock, at least. "
            "Check the columns."
        )


def read_recruit_data(source: Source, lag: int, asked: list[Error]) -> RecruitData:
    """An error that was `asked` for must suit the data. If none was, those that do not are left out."""
    table = table_of(source)
    columns = columns_of(table)
    if table.header and (warning := lag_warning(table.names[columns[0]], table.names[columns[2]], lag)):
        table.warnings.add(table.header.line, "header", warning)
    records = _records(table, columns)
    used = _paired(records, lag, table.mistakes)
    unfit = {error: [one for _, one in used if not error.allows(one.recruits or 0.0)] for error in Error}
    for error in asked:
        _refuse(error, unfit[error], table.mistakes)
    table.mistakes.stop_if_any()
    pairs = Pairs(
        np.array([parents.year for parents, _ in used]),
        np.array([parents.stock for parents, _ in used]),
        np.array([offspring.recruits for _, offspring in used]),
    )
    _check_enough(pairs, lag, source.name)

    notes, warnings = [], table.warnings.lines()
    empty = {year for year, record in records.items() if record.stock == 0}
    if empty:
        notes.append(f"{source.name}: left out {year_list(empty)}, since a stock of zero says nothing of the curve.")
    if lacking := set(records) - empty - set(pairs.years.tolist()):
        later = f" {lag} year{'s' * (lag > 1)} later" if lag else ""
        notes.append(f"{source.name}: left out {year_list(lacking)}, for want of a stock or of recruits{later}.")
    if not asked and unfit[Error.LOGNORMAL]:
        years = year_list(record.year for record in unfit[Error.LOGNORMAL])
        warnings.append(f"{source.name}: lognormal error is not fitted, since there are no recruits in {years}.")
    if not asked and unfit[Error.POISSON]:
        notes.append(f"{source.name}: Poisson error is not fitted, since the recruits are not counts.")
    stock, recruits = (table.names[k] if table.header and table.names[k] else f"column {k + 1}" for k in columns[1:])
    errors = asked or [error for error in Error if not unfit[error]]
    return RecruitData(source, lag, pairs, (stock, recruits), errors, notes, warnings)
