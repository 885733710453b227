"""Which columns of a stock-recruit table hold the year, the stock and the recruits."""

import re

from bsp_cli.formats.fields import text_cells, without_trailing_blanks
from bsp_cli.formats.numbers import is_number
from bsp_cli.formats.tables.rows import YEAR_NAMES, Row
from bsp_cli.formats.tables.sheet import read_sheet
from bsp_cli.formats.tables.table import DataTable, read_table
from bsp_cli.formats.tables.workbook import is_workbook
from bsp_cli.formats.text import Source, lines_of, read_bytes, shown

_WORDS = {
    "year": YEAR_NAMES | {"cohort", "broodyear", "yearclass"},
    "stock": {"stock", "ssb", "spawner", "spawners", "spawning", "escapement", "parent", "parents", "eggs", "s"},
    "recruits": {"recruits", "recruit", "recruitment", "rec", "recs", "return", "returns", "smolts", "r"},
}
# A column with one of these in its name holds something worked out from the stock or the recruits.
_DERIVED = {
    *("log", "ln", "per", "rps", "rate", "ratio", "survival", "percent", "dev", "devs", "residual", "residuals"),
    *("cv", "se", "sd", "stdev", "variance", "low", "high", "lower", "upper", "lo", "hi", "lcl", "ucl"),
}
_DERIVED_INITIALS = {"rs", "sr", "se", "sd"}  # As in "S.E.", and in "R.S", which is how R rewrites "R/S".
_BIRTH_WORDS = {"brood", "broodyear", "by", "cohort", "class", "yearclass", "birth", "hatch", "spawning"}


def _words(name: str) -> list[str]:
    return re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower())


def _without_units(name: str) -> str:
    return re.sub(r"[(\[].*", "", name)


def _is_derived(name: str) -> bool:
    bare = _without_units(name)
    return bool(_DERIVED.intersection(_words(name))) or "/" in bare or "".join(_words(bare)) in _DERIVED_INITIALS


def _roles(name: str) -> set[str]:
    """A single letter counts only as the first word, and units in brackets not at all."""
    words = [word for k, word in enumerate(_words(_without_units(name))) if len(word) > 1 or k == 0]
    return {role for role, known in _WORDS.items() if known.intersection(words)}


def _rows_above(source: Source, first: Row) -> list[Row]:
    data = read_bytes(source)
    if is_workbook(data):
        return [row for row in read_sheet(source).rows if row.line < first.line]
    above = [(number, line) for number, line in lines_of(data, source.name) if number < first.line]
    return [Row(number, text_cells(line.lstrip("# "), first.separator), first.separator) for number, line in above]


def _header_above(source: Source, table: DataTable) -> Row | None:
    """One with no word for the year, such as "BY, recruits, spawners", passes for a title. Its order would be lost."""
    above, width = _rows_above(source, table.rows[0]), max(len(row.cells) for row in table.rows)
    for row in reversed(above):
        names = without_trailing_blanks(row.cells)
        named = any(len(_roles(name) - {"year"}) == 1 for name in names)
        fits = len(names) >= width and not any(names[:-width])
        if named and fits and (row.separator != " " or "year" in set().union(*map(_roles, names))):
            return row._replace(cells=names[-width:])
        in_order = [role for word in _words(" ".join(names)) for role in _roles(word) - {"year"}]
        if in_order[:1] == ["recruits"] and "stock" in in_order:
            fix = "Add a header row that names the columns 'year', 'stock' and 'recruits'."
            table.mistakes.add(row.line, "header", f"this names the recruits first, but does not fit the rows. {fix}")
            raise table.mistakes.error()
    if not above or above[-1].separator == " ":
        return None
    # Names that are not known at all still head their columns, and may show that these hold logs.
    names = [name for name in above[-1].cells if name]
    unknown = len(names) == width and not any(is_number(name) or _roles(name) - {"year"} for name in names)
    return above[-1]._replace(cells=names) if unknown else None


def table_of(source: Source) -> DataTable:
    table = read_table(source, header_by_values=False)
    table.header = table.header or _header_above(source, table)
    return table


def _candidates(table: DataTable, role: str) -> list[int]:
    usable = [k for k, name in enumerate(table.names) if not table.holds_words(k) and not _is_derived(name)]
    exact = [k for k in usable if table.names[k].casefold() == role]
    if role == "year":
        return exact or [k for k in usable if role in _roles(table.names[k])]
    return exact or [k for k in usable if _roles(table.names[k]) - {"year"} == {role} and not _is_dated(table.names[k])]


def _is_dated(name: str) -> bool:
    """Such as "return year"."""
    return "year" in _roles(name) and _words(name)[-1] in YEAR_NAMES


def columns_of(table: DataTable) -> list[int]:
    """The year's, the stock's and the recruits'. Each that its name does not settle gets a warning."""
    if not table.header:
        return [0, 1, 2]
    found = {role: _candidates(table, role) for role in _WORDS}
    taken = {column for columns in found.values() for column in columns}
    spare = [k for k in range(len(table.names)) if k not in taken and not table.holds_words(k)]
    spare = [k for k in spare if any(row.cell(k) for row in table.rows)]
    unnamed = [role for role, columns in found.items() if not columns]
    if len(spare) == len(unnamed) and not any(_is_derived(table.names[k]) or _roles(table.names[k]) for k in spare):
        for role, column in zip(unnamed, spare, strict=True):
            found[role] = [column]
            warning = f"column {shown(table.names[column])} is taken for the {role}. If it is, name it '{role}'."
            table.warnings.add(table.header.line, role, warning)
    for role, columns in found.items():
        if len(columns) != 1:
            have = ", ".join(map(shown, table.names))
            table.mistakes.add(
                table.header.line,
                "header",
                f"which of {have} holds the {role} is unclear. Name just one column of plain numbers '{role}'.",
            )
    table.mistakes.stop_if_any()
    return [columns[0] for columns in found.values()]


def lag_warning(year: str, recruits: str, lag: int) -> str | None:
    """Where these two columns' names suggest that the lag pairs each stock with another year's offspring."""
    if _BIRTH_WORDS.intersection(_words(year)):
        warning = (
            f"{shown(year)} suggests that each row holds its own stock's recruits already. If so, leave out --lag."
        )
        return warning if lag else None
    age = re.search(r"(?<![a-z])age[\s_.=-]*(\d+)", re.sub(r"(?<=[a-z])Age", " age", recruits).lower())
    if not age or int(age[1]) == lag:
        return None
    return (
        f"{shown(recruits)} are of age {age[1]}, but the lag is {lag}. If each row holds the recruits counted in its "
        f"year, use --lag {int(age[1])}. If it holds those spawned in its year, name the year's column 'brood year'."
    )
