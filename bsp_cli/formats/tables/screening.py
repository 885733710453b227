"""Refusing, or warning of, a series that nobody named and that does not look like an index."""

from collections.abc import Mapping

from bsp_cli.formats.tables.cpue_columns import LongColumns, names_series
from bsp_cli.formats.tables.lookalikes import ByYear, Doubt, doubts_about
from bsp_cli.formats.tables.names import Role, is_surely_no_index, labels, role_of
from bsp_cli.formats.tables.series import Series
from bsp_cli.formats.tables.table import DataTable, as_key
from bsp_cli.formats.text import shown

_KEYS = {
    Role.RELATIVE_SD: 'For those, add cv_column = {0}, and variance = "relative-cv" under [model].',
    Role.CV: "For CVs, add cv_column = {0}.",
    Role.LOG_SE: "For standard errors of the log, add log_se_column = {0}.",
    Role.SE: "For standard errors, add se_column = {0}, or log_se_column = {0} if they are of the log.",
    Role.EFFORT: "To fit catch over effort, write column = {0} and effort = true.",
}


def _reasons(doubts: Mapping[str, Doubt]) -> str:
    if len(doubts) == 1:
        return f"it {next(iter(doubts.values())).why}"
    return "; ".join(f"{shown(name)} {doubt.why}" for name, doubt in doubts.items())


def _keys_that_settle(doubts: Mapping[str, Doubt], kept: list[str]) -> str:
    fixes = [f"Name what to fit, as in column = {as_key(kept)}."] if kept else []
    first_of_role = {doubt.role: name for name, doubt in reversed([*doubts.items()])}
    fixes += [text.format(as_key(first_of_role[role])) for role, text in _KEYS.items() if role in first_of_role]
    return " ".join([*fixes, "Whatever `column` names is fitted."])


def _report(table: DataTable, doubts: Mapping[str, Doubt], names: list[str], refused: list[str], what: str) -> None:
    if sure := {name: doubts[name] for name in refused}:
        these = f"this {what} would be read as a" if len(sure) == 1 else f"these {what}s would be read as"
        unkeyed = "Remove it, name it 'cv' if it is the CV of the series before it, or rename it if it is a series."
        fix = table.advice(_keys_that_settle(sure, [name for name in names if name not in doubts]), unkeyed)
        problem = f"{these} CPUE series, but {_reasons(sure)}"
        table.mistakes.add(table.header_line, ", ".join(map(shown, sure)), f"{problem}. {fix}")
    for name in (name for name in doubts if name not in sure):
        fix = table.advice("Name the series to fit with `column`.", "Remove it if it is not one.")
        problem = f"this {what} is read as a CPUE series, but it {doubts[name].why}"
        table.warnings.add(table.header_line, shown(name), f"{problem}. {fix}")


def screen_wide(table: DataTable, series: list[Series], catch: ByYear) -> None:
    """Without keys the user has no way to insist but the count of series, so only a column's name can bar it."""
    names = [one.name for one in series]
    doubts = doubts_about({one.name: one.values for one in series}, catch)
    refused = [
        name for name, doubt in doubts.items() if doubt.sure and (table.keyed or is_surely_no_index(name, names))
    ]
    _report(table, doubts, names, refused, "column")


def screen_long(table: DataTable, columns: LongColumns, series: list[Series], catch: ByYear) -> None:
    """Rows that are listed as fleets or series were meant to be fitted. Under "variable" they may be anything."""
    heading = series[0].heading if series else ""
    if (role := role_of(heading)) and is_surely_no_index(heading, []):
        _report(table, {heading: Doubt(f"is named like {role}", role)}, [], [heading], "column")
    label = columns.labels[0]
    listed = not table.header or names_series(table, label) or labels(table.names[label], "fleet", "place", "season")
    doubts = doubts_about({one.name: one.values for one in series}, catch, by_name=not listed)
    doubts = {name: doubt for name, doubt in doubts.items() if doubt.sure}
    refused = list(doubts) if table.keyed and not listed and table.holds_words(label) else []
    _report(table, doubts, [one.name for one in series], refused, "series")
