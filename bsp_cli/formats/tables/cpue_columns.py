"""What each column of a CPUE table holds, going by its header."""

import re
from typing import NamedTuple

from bsp_cli.formats import limits
from bsp_cli.formats.numbers import is_missing
from bsp_cli.formats.tables.names import names_catch, role_of, series_named, spaced
from bsp_cli.formats.tables.rows import Row
from bsp_cli.formats.tables.table import DataTable
from bsp_cli.formats.text import shown

_SERIES_NAME = re.compile(r"(?i)(series?|index|ind|fleet|survey|name|id)([\W_]+(id|name|no|nr|num|number))?\W*")
_GEAR_NAME = re.compile(r"(?i)(gear|fishery|flag|country|m[eé]tier)([\W_]*(name|code|type))?")
_VALUE_NAME = re.compile(r"(?i)(cpue|value|index|obs|observed|abundance)([\W_].*)?")
_CV_NAME = re.compile(r"(?i)(?:c\.?v|coefficient of variation)s?(?:[\W_]+(.*)|(\d+))?|(.*?)[\W_]+cv")


class LongColumns(NamedTuple):
    """The `labels` together say which series a row belongs to."""

    labels: tuple[int, ...] = (0,)
    year: int = 1
    value: int = 2
    cv: int | None = 3


def _as_cv(name: str) -> re.Match[str] | None:
    return _CV_NAME.fullmatch(name) or _CV_NAME.fullmatch(spaced(name))


def names_series(table: DataTable, column: int) -> bool:
    name = table.names[column]
    return bool(_SERIES_NAME.fullmatch(name) or (_GEAR_NAME.fullmatch(name) and table.holds_words(column)))


def _holds_labels(table: DataTable, column: int) -> bool:
    """Names or small whole numbers. A few slips do not change what the column is."""
    cells = [row.cell(column) for row in table.rows]
    labels = [c for c in cells if not is_missing(c) and re.fullmatch(r"[^\W\d].*|[1-9]\d{0,2}([.,]0*|[#!%&])?", c)]
    return 2 * len(labels) > len(cells)


def _repeats(table: DataTable, column: int) -> int:
    return len(table.rows) - len({row.cell(column) for row in table.rows})


def series_column(table: DataTable, year: int, others: list[int]) -> int | None:
    years_repeat = _repeats(table, year) > 0
    for named in (True, False):
        for k in (k for k in others if named or k < year or years_repeat):
            counts_rows = not named and is_row_numbers(table, k)
            if names_series(table, k) == named and _holds_labels(table, k) and not counts_rows:
                few = 2 * _repeats(table, k) >= len(table.rows)
                if sum((named, few, k < year, years_repeat)) > 1:
                    return k
    return None


def _refuse_other_order(table: DataTable, above: Row) -> None:
    """A header with an unknown name for the year passes for a title, and its order would be lost."""
    names = [cell for cell in above.cells if cell]
    if len(names) == 4 and _CV_NAME.fullmatch(names[2]) and (above.separator != " " or _VALUE_NAME.fullmatch(names[3])):
        table.mistakes.add(above.line, "header", "the CV is before the CPUE, and no column is named 'year'. Name it.")


def _paired_series(table: DataTable) -> list[int]:
    """SPiCT's obsI, obsI2 and so on, which have times of their own."""
    return [k for k, name in enumerate(table.names) if name.startswith("obsI") and table.paired_time(k) is not None]


def long_columns(table: DataTable, labels: tuple[int, ...] = (), value: int | None = None) -> LongColumns | None:
    """None for a wide table. The `labels` and the `value` are looked for unless given."""
    if not table.header:
        if table.above:
            _refuse_other_order(table, table.above)
        return LongColumns()
    if value is None and table.has_paired_times:
        paired = _paired_series(table)
        if len(paired) != 1 or not (labels or any(names_series(table, k) for k in range(len(table.names)))):
            return None
        value = paired[0]
    year, names = table.year_column(value), table.names
    cvs = [k for k, name in enumerate(names) if _as_cv(name) and k not in table.set_aside]
    others = [k for k, name in enumerate(names) if (name or k < year) and k not in (year, *cvs, *table.set_aside)]
    if not labels:
        label = series_column(table, year, others) if len(others) > 1 else None
        if label is None:
            return None
        labels = (label,)
    others = [k for k in others if k not in labels]
    numeric = [k for k in others if names[k] and not table.holds_words(k)]
    plain = [k for k in numeric if not role_of(names[k])]
    named = [k for k in numeric if _VALUE_NAME.fullmatch(names[k])]
    in_usual_order = [2] if (labels, year, len(names)) == ((0,), 1, 4) and 2 in numeric else []
    if value is None:
        choices = numeric, named, plain, [k for k in named if k in plain], in_usual_order, others
        value = next((found[0] for found in choices if len(found) == 1), None)
    if value is None or len(cvs) > 1:
        fix = table.advice(", or choose them with `column` and `cv_column`.", ".")
        table.refuse_header(
            f"which columns to read is unclear. Name just one of them 'cpue', and at most one 'cv'{fix}"
        )
    unnamed_cv = 3 if len(names) == 3 and table.rows[0].separator != "," else None
    return LongColumns(labels, year, value, cvs[0] if cvs else unnamed_cv)


def cv_owners(table: DataTable) -> dict[int, int | None]:
    """For each CV column, the series that its name gives, or else the one just before it. None if unclear."""
    found = {k: "".join(filter(None, match.groups())) for k, name in enumerate(table.names) if (match := _as_cv(name))}
    columns = {name: k for k, name in enumerate(table.names) if name and k not in found}
    owners: dict[int, int | None] = {}
    for k, rest in found.items():
        follows_series = k > 0 and k - 1 != table.year_column(k - 1) and not {k - 1, k + 1} & found.keys()
        named = series_named(rest, list(columns))
        owners[k] = columns[named] if named else k - 1 if follows_series and not names_catch(rest) else None
    claimed = list(owners.values())
    return {k: owner if claimed.count(owner) == 1 else None for k, owner in owners.items()}


def is_row_numbers(table: DataTable, column: int) -> bool:
    """As R writes them."""
    return all(row.cell(column) == str(number) for number, row in enumerate(table.rows, 1))


def possible_series(table: DataTable) -> list[int]:
    """The columns of a wide table that may hold a series."""
    if paired := _paired_series(table):
        return paired
    year, found = table.year_column(), []
    for k, name in enumerate(table.names):
        unused = k < year or not any(row.cell(k) for row in table.rows)
        if k == year or k in table.set_aside or _as_cv(name) or (not name and unused) or table.holds_words(k):
            continue
        if not (k < year and is_row_numbers(table, k)):
            found.append(k)
    return found


def series_and_cvs(table: DataTable) -> list[int]:
    return sorted({*possible_series(table), *cv_owners(table)})


def wide_columns(table: DataTable) -> list[tuple[int, int | None]]:
    """Each series' column, and that of its CV."""
    line, series = table.header_line, possible_series(table)
    owners = {k: owner for k, owner in cv_owners(table).items() if k not in table.set_aside}
    for k in series:
        if not table.names[k] or table.names[k] in table.names[:k]:
            table.mistakes.add(line, f"column {k + 1}", "each series needs a name of its own. Name this one.")
    for k in (k for k, owner in owners.items() if owner not in series):
        table.mistakes.add(line, shown(table.names[k]), "whose CV this is, is unclear. Put it just after its series.")
    if hidden := table.hidden.intersection(series):
        fate = table.advice("left out. To fit one, unhide it or name it with `column`.", "fitted all the same.")
        table.warnings.add(line, ", ".join(shown(table.names[k]) for k in sorted(hidden)), f"hidden, and {fate}")
        series = [k for k in series if k not in hidden or not table.keyed]
    if not 0 < len(series) <= limits.SERIES:
        table.refuse_header(f"{len(series)} series. Give from 1 to the limit of {limits.SERIES}.")
    cvs = {owner: k for k, owner in owners.items()}
    return [(k, cvs.get(k)) for k in series]
