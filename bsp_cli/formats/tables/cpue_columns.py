"""What each column of a CPUE table holds, going by its header."""

import re
from typing import NamedTuple

from bsp_cli.formats import limits
from bsp_cli.formats.numbers import is_missing
from bsp_cli.formats.tables.rows import YEAR_NAMES, Row
from bsp_cli.formats.tables.table import Table
from bsp_cli.formats.text import shown

_SERIES_NAME = re.compile(r"(?i)(series?|index|ind|fleet|survey|name|id)([\W_]+(id|name|no|nr|num|number))?\W*")
_VALUE_NAME = re.compile(r"(?i)(cpue|value|index|obs|observed|abundance)([\W_].*)?")
_CV_NAME = re.compile(r"(?i)(?:c\.?v|coefficient of variation)s?(?:[\W_]+(.*)|(\d+))?|(.*?)[\W_]+cv")
_NOT_AN_INDEX = re.compile(r"(?i)(.*[\W_])?(se|sd|[lu]c[il])\W*\d*|(se|sd|catch|catches|effort)([_.(].*| \(.*)?")
_SELDOM_AN_INDEX = re.compile(
    r"(?i)(.*[\W_])?(low(er)?|upp(er)?|high|ci|var(iance)?|std\w*|error|catch(es)?|landings|discards|effort|hooks|n)"
    r"[\W\d_]*([(\[].*)?"
)


class LongColumns(NamedTuple):
    series: int = 0
    year: int = 1
    value: int = 2
    cv: int | None = 3


def _holds_labels(table: Table, column: int) -> bool:
    """Names or small whole numbers. A few slips do not change what the column is."""
    cells = [row.cell(column) for row in table.rows]
    labels = [c for c in cells if not is_missing(c) and re.fullmatch(r"[^\W\d].*|[1-9]\d{0,2}([.,]0*|[#!%&])?", c)]
    return 2 * len(labels) > len(cells)


def _repeats(table: Table, column: int) -> int:
    return len(table.rows) - len({row.cell(column) for row in table.rows})


def _series_column(table: Table, year: int, others: list[int]) -> int | None:
    for named in (True, False):
        for k in others:
            counts_rows = not named and _is_row_numbers(table, k)
            if bool(_SERIES_NAME.fullmatch(table.names[k])) == named and _holds_labels(table, k) and not counts_rows:
                few = 2 * _repeats(table, k) >= len(table.rows)
                if sum((named, few, k < year, _repeats(table, year) > 0)) > 1:
                    return k
    return None


def warn_of_mixed_series(table: Table, value: int) -> None:
    """Read by its name, a long table's column joins series that follow one another, and gives them one q."""
    year = table.year_column()
    label = _series_column(table, year, [k for k in range(len(table.names)) if k not in (year, value)])
    labels = [row.cell(label) for row in table.rows if not is_missing(row.cell(value))] if label is not None else []
    if table.header and 1 < len(set(labels)) < len(labels):
        names = ", ".join(map(shown, list(dict.fromkeys(labels))[:5]))
        fix = "To fit them apart, leave `column` out, or give it one series' name."
        table.warnings.add(table.header.line, shown(table.names[value]), f"{names} are read as one series. {fix}")


def _refuse_other_order(table: Table, above: Row) -> None:
    """A header with an unknown name for the year passes for a title, and its order would be lost."""
    names = [cell for cell in above.cells if cell]
    if len(names) == 4 and _CV_NAME.fullmatch(names[2]) and (above.separator != " " or _VALUE_NAME.fullmatch(names[3])):
        table.mistakes.add(above.line, "header", "the CV is before the CPUE, and no column is named 'year'. Name it.")


def long_columns(table: Table) -> LongColumns | None:
    """None for a wide table."""
    if not table.header:
        if table.above:
            _refuse_other_order(table, table.above)
        return LongColumns()
    year, names = table.year_column(), table.names
    cvs = [k for k, name in enumerate(names) if _CV_NAME.fullmatch(name)]
    others = [k for k, name in enumerate(names) if (name or k < year) and k != year and k not in cvs]
    series = _series_column(table, year, others) if len(others) > 1 else None
    if series is None:
        return None
    others.remove(series)
    numeric = [k for k in others if names[k] and not table.holds_words(k)]
    named = [k for k in numeric if _VALUE_NAME.fullmatch(names[k])]
    in_usual_order = [2] if (series, year, len(names)) == (0, 1, 4) and 2 in numeric else []
    value = next((found[0] for found in (numeric, named, in_usual_order, others) if len(found) == 1), None)
    if value is None or len(cvs) > 1:
        table.refuse_header("which columns to read is unclear. Name just one of them 'cpue', and at most one 'cv'.")
    unnamed_cv = 3 if len(names) == 3 and table.rows[0].separator != "," else None
    return LongColumns(series, year, value, cvs[0] if cvs else unnamed_cv)


def _plain(name: str) -> str:
    return re.sub(r"[\W_]", "", name.casefold())


def cv_owners(table: Table) -> dict[int, int | None]:
    """For each CV column, the series that its name gives, or else the one just before it. None if unclear."""
    columns = {_plain(name): k for k, name in enumerate(table.names)}
    found = {k: match for k, name in enumerate(table.names) if (match := _CV_NAME.fullmatch(name))}
    owners: dict[int, int | None] = {}
    for k, match in found.items():
        rest = _plain("".join(filter(None, match.groups())))
        follows_series = k > 0 and k - 1 != table.year_column() and not {k - 1, k + 1} & found.keys()
        owners[k] = columns[rest] if rest and rest in columns else k - 1 if follows_series else None
    claimed = list(owners.values())
    return {k: owner if claimed.count(owner) == 1 else None for k, owner in owners.items()}


def _is_row_numbers(table: Table, column: int) -> bool:
    """As R writes them."""
    return all(row.cell(column) == str(number) for number, row in enumerate(table.rows, 1))


def wide_columns(table: Table) -> list[tuple[int, int | None]]:
    """Each series' column, and that of its CV."""
    assert table.header
    year, line, owners = table.year_column(), table.header.line, cv_owners(table)
    series = []
    for k, name in enumerate(table.names):
        unused = k < year or not any(row.cell(k) for row in table.rows)
        if k == year or k in owners or (not name and unused) or table.holds_words(k):
            continue
        if k < year and _is_row_numbers(table, k):
            continue
        if not name or name in table.names[:k]:
            table.mistakes.add(line, f"column {k + 1}", "each series needs a name of its own. Name this one.")
        elif _NOT_AN_INDEX.fullmatch(name):
            fix = "Remove it, name it 'cv' if it is the CV of the series before it, or rename it if it is a series."
            table.mistakes.add(line, shown(name), f"this column would be read as a CPUE series. {fix}")
        elif _SELDOM_AN_INDEX.fullmatch(name):
            table.warnings.add(line, shown(name), "this column is read as a CPUE series. Remove it if it is not one.")
        series.append(k)
    if not 0 < len(series) <= limits.SERIES:
        table.refuse_header(f"{len(series)} series. Give from 1 to the limit of {limits.SERIES}.")
    for k in (k for k, owner in owners.items() if owner not in series):
        table.mistakes.add(line, shown(table.names[k]), "whose CV this is, is unclear. Put it just after its series.")
    cvs = {owner: k for k, owner in owners.items()}
    return [(k, cvs.get(k)) for k in series]


def names_no_series(name: str) -> bool:
    return bool(_NOT_AN_INDEX.fullmatch(name) or _CV_NAME.fullmatch(name) or name.strip().lower() in YEAR_NAMES)
