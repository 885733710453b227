"""The [catch] and [[index]] keys that a user's own tables seem to call for, with the reason for each guess."""

import statistics
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from bsp_cli.errors import InputError
from bsp_cli.formats.numbers import is_missing, is_number
from bsp_cli.formats.ranges import brief_list
from bsp_cli.formats.tables.catches import WHOLE_CATCH, may_be_catch, possible_catches, read_catches
from bsp_cli.formats.tables.cpue import Wanted, read_cpue
from bsp_cli.formats.tables.cpue_columns import LongColumns, long_columns, series_and_cvs
from bsp_cli.formats.tables.lookalikes import ByYear, Doubt, doubts_about, grows_with
from bsp_cli.formats.tables.names import Role, labels, names_index, role_of
from bsp_cli.formats.tables.row_labels import distinct, label_columns, of_stock, stock_columns
from bsp_cli.formats.tables.series import Series
from bsp_cli.formats.tables.spreads import LARGEST_USUAL_CV, Spread
from bsp_cli.formats.tables.table import Table
from bsp_cli.formats.text import shown
from bsp_cli.formats.workbooks.cells import UNCALCULATED

Keys = dict[str, Any]

_SPREADS = Role.CV, Role.SE, Role.LOG_SE
_SPREAD_WORDS = {
    Spread.CV: "CVs",
    Spread.SE: "standard errors on the index's own scale",
    Spread.LOG_SE: "standard errors of the index's log",
}


class Given(NamedTuple):
    """A table, with the keys that find it. `title` is its file's stem, or its sheet's name."""

    table: Table
    keys: Keys
    title: str

    @property
    def name(self) -> str:
        return self.table.mistakes.file + (f", sheet {shown(self.keys['sheet'])}" if "sheet" in self.keys else "")


@dataclass
class Guesses:
    """`series` are those of each of the `indices`."""

    catch: Keys = field(default_factory=dict)
    catches: dict[int, float] = field(default_factory=dict)
    indices: list[Keys] = field(default_factory=list)
    series: list[list[Series]] = field(default_factory=list)
    said: list[str] = field(default_factory=list)


def _one_or_list(names: list[str]) -> str | list[str]:
    return names[0] if len(names) == 1 else names


def _of_stock(given: Given, stock: str | None, guesses: Guesses) -> Given:
    for k in stock_columns(given.table)[:1]:
        if not stock:
            have = brief_list(map(shown, distinct(given.table, k)))
            raise InputError(f"{given.name}: holds several stocks: {have}. Choose one with --stock.")
        guesses.catch = {"stock_column": given.table.names[k], "stock": stock} | guesses.catch
        return given._replace(table=of_stock(given.table, k, stock))
    return given


def _catch_columns(given: Given) -> tuple[int, list[str]]:
    """How sure it is that the table holds the catch, from 0 up, and in which columns."""
    table, titled = given.table, role_of(given.title) is Role.CATCH
    if not table.header:
        return 1 + 2 * titled if {len(row.cells) for row in table.rows} <= {1, 2} else 0, []
    names = [table.names[k] for k in possible_catches(table)]
    named = [name for name in names if WHOLE_CATCH.fullmatch(name) or role_of(name) is Role.CATCH]
    parts = list(filter(may_be_catch, names))
    if titled and parts:
        return 4, parts
    return (2, named) if named else (int(parts == names and not names_index(given.title)), parts)


def _guess_catch(tables: list[Given], guesses: Guesses) -> tuple[Given, list[str]]:
    scores = [_catch_columns(given) for given in tables]
    best = max(score for score, _ in scores)
    found = [(given, columns) for given, (score, columns) in zip(tables, scores, strict=True) if score == best]
    if best < 2 and (best == 0 or len(found) > 1 or len(tables) == 1):
        fix = "Name its column 'catch', or put the word 'catch' in the name of its file or sheet."
        raise InputError(f"{brief_list(given.name for given in tables)}: no table is plainly the catch. {fix}")
    given, columns = found[0]
    guesses.catch = given.keys | ({"column": _one_or_list(columns)} if columns else {}) | guesses.catch
    summed = "the sum of " * (len(columns) > 1) + brief_list(map(shown, columns))
    guesses.said.append(f"The catch is {summed or 'the second column'} in {given.name}.")
    places = [name for name in given.table.names if labels(name, "place") and name not in columns]
    if places:
        guesses.catch["sum_over"] = _one_or_list(places)
        guesses.said.append(
            f"Every {' and '.join(map(shown, places))} is part of one stock, and their catches are summed."
        )
    catches = read_catches(given.table, columns, places)
    years = catches.span()
    guesses.catches = dict(zip(years, catches.over(years, []), strict=True))
    return given, columns


def _spread_of(name: str, spreads: ByYear, values: ByYear) -> tuple[Spread, Keys]:
    """The form of these uncertainties, by their name and their size, and any key that they need besides."""
    role, usual = role_of(name), statistics.median(spreads.values() or [0])
    if role is Role.LOG_SE:
        return Spread.LOG_SE, {}
    if grows_with(spreads, values) or (role is Role.SE and usual > 1.5):
        return Spread.SE, {}
    if role is Role.SE:
        return Spread.LOG_SE, {}
    return Spread.CV, {"cv_percent": True} if usual > LARGEST_USUAL_CV else {}


def _spread_keys(name: str, place: str, spreads: ByYear, series: Series, guesses: Guesses) -> Keys:
    form, keys = _spread_of(place if not role_of(name) else name, spreads, series.values)
    words = _SPREAD_WORDS[form] + (", in percent" if keys else "")
    guesses.said.append(f"{shown(name)} in {place} holds {words}.")
    return {f"{form}_column": name} | keys


def _owner(table: Table, name: str, kept: list[str]) -> str | None:
    """The series in a spread's own name, or else the last one before it."""
    named = [series for series in kept if series.casefold() in name.casefold()]
    before = [series for series in kept if table.named(series) < table.named(name)]
    return max(named, key=len) if named else before[-1] if before else None


def _is_mostly_text(table: Table, name: str) -> bool:
    cells = [cell for cell in distinct(table, table.named(name)) if not is_missing(cell)]
    return 2 * sum(is_number(cell.rstrip("%")) or cell == UNCALCULATED for cell in cells) < len(cells)


def _wide_indices(given: Given, taken: list[str], guesses: Guesses) -> None:
    table = given.table
    names = [table.names[k] for k in series_and_cvs(table) if k not in table.hidden]
    names = [name for name in names if name and name not in taken and not _is_mostly_text(table, name)]
    months = [name for name in table.names if labels(name, "month")][:1]
    read = {name: read_cpue(table, Wanted((name,)))[:1] for name in names if name not in months}
    table.mistakes.stop_if_any()
    series = {name: found[0] for name, found in read.items() if found and found[0].fitted}
    doubts = {
        name: one
        for name, one in doubts_about({n: s.values for n, s in series.items()}, guesses.catches).items()
        if one.sure
    }
    kept = [name for name in series if name not in doubts]
    efforts = [] if kept else [name for name, doubt in doubts.items() if doubt.role is Role.EFFORT][:1]
    spreads = {_owner(table, name, kept): name for name in reversed(doubts) if doubts[name].role in _SPREADS}
    for name in [*kept, *efforts]:
        keys = given.keys | {"column": name} | ({"effort": True} if name in efforts else {})
        what = "effort, so the index is the catch over it" if name in efforts else "an index of abundance"
        guesses.said.append(f"{shown(name)} in {given.name} is {what}.")
        if spread := spreads.get(name):
            keys |= _spread_keys(spread, given.name, series[spread].values, series[name], guesses)
        guesses.indices.append(keys | ({"month": months[0]} if months else {}))
        guesses.series.append([series[name]])
    used = [*efforts, *(spreads[name] for name in kept if name in spreads)]
    left = {name: doubt for name, doubt in doubts.items() if name not in used}
    left |= {table.names[k]: Doubt("is hidden") for k in sorted(table.hidden) if 0 <= k < len(table.names)}
    guesses.said += [f"{shown(name)} in {given.name} is left out: it {doubt.why}." for name, doubt in left.items()]


def _long_index(given: Given, columns: LongColumns, guesses: Guesses) -> None:
    table = given.table
    label, heading = ([table.names[k] for k in (columns.labels[0], columns.value)]) if table.header else ("", "")
    effort = next((name for name in table.names if role_of(name) is Role.EFFORT), None)
    own_catch = next((name for name in table.names if role_of(name) is Role.CATCH), None)
    keys = given.keys | {"series_column": label, "column": heading}
    if role_of(heading) and effort and own_catch:
        keys |= {"column": effort, "effort": True, "catch_column": own_catch}
    elif role_of(heading) or WHOLE_CATCH.fullmatch(heading):
        return
    wanted = Wanted((keys["column"],), (label,)) if label else Wanted()
    series = read_cpue(table, wanted)
    table.mistakes.stop_if_any()
    names = [one.name for one in series]
    doubts = doubts_about(
        {one.name: one.values for one in series}, guesses.catches, by_name=not labels(label, "series", "fleet", "place")
    )
    if sure := {name: doubt for name, doubt in doubts.items() if doubt.sure and "effort" not in keys}:
        guesses.said += [f"{shown(name)} in {given.name} is left out: it {doubt.why}." for name, doubt in sure.items()]
        names = [name for name in names if name not in sure]
    if sure or not label:
        keys["column"] = names
    guesses.said.append(f"{given.name} holds the series {brief_list(map(shown, names))}, one beneath another.")
    for name in [name for name in table.names if role_of(name) in _SPREADS][:1]:
        first = read_cpue(table, wanted._replace(cv_column=name))[0]
        spreads = {year: point.cv for year, point in first.fitted.items() if point.cv > 0}
        keys |= _spread_keys(name, given.name, spreads, first, guesses)
    guesses.indices.append(keys)
    guesses.series.append([one for one in series if one.name in names])


def _guess_indices(given: Given, taken: list[str], guesses: Guesses) -> None:
    """The columns that are `taken` hold the catch."""
    table = given.table
    named = [k for k, name in enumerate(table.names) if names_index(name) and table.holds_values(k)]
    named = sorted(set(named).difference(label_columns(table))) or [table.named(name) for name in taken[:1]]
    columns = None if table.has_paired_times else long_columns(table, value=named[0] if len(named) == 1 else None)
    if not columns:
        _wide_indices(given, taken, guesses)
    elif not taken or table.names[columns.value] not in taken or Role.EFFORT in map(role_of, table.names):
        _long_index(given, columns, guesses)


def _attach_spreads(given: Given, guesses: Guesses) -> None:
    """From a table of its own, with a column or a label for each series."""
    own = {one.name.casefold(): one for one in read_cpue(given.table)}
    every = [one for series in guesses.series for one in series]
    by_position = not any(one.name.casefold() in own for one in every) and len(own) == len(every)
    own = dict(zip((one.name.casefold() for one in every), own.values(), strict=True)) if by_position else own
    owners = dict[Spread, list[str]]()
    for keys, series in zip(guesses.indices, guesses.series, strict=True):
        if spreads := own.get(series[0].name.casefold()):
            form, found = _spread_of(given.title, spreads.values, series[0].values)
            keys |= {f"{form}_file": given.keys["file"], "cv_sheet": given.keys.get("sheet")} | found
            keys |= {"cv_match": "position"} if by_position else {}
            owners.setdefault(form, []).extend(one.name for one in series)
    for form, names in owners.items():
        whose = f" for {', '.join(map(shown, names))}" if len(names) < len(every) else ""
        guesses.said.append(f"{given.name} holds {_SPREAD_WORDS[form]}{whose}{', matched by position' * by_position}.")


def _holds_spreads(given: Given, earlier: list[Given]) -> bool:
    """By its title, or since it repeats another table's names with small numbers, as JABBA's `se` does."""
    if role_of(given.title) in _SPREADS:
        return True
    twin = given.table.header and any(given.table.names == other.table.names for other in earlier)
    if not twin or long_columns(given.table):
        return False
    return all(value < LARGEST_USUAL_CV for one in read_cpue(given.table) for value in one.values.values())


def guess(tables: list[Given], stock: str | None) -> Guesses:
    guesses = Guesses()
    tables = [_of_stock(given, stock, guesses) for given in tables]
    if stock and not guesses.catch:
        raise InputError(f"--stock {shown(stock)}: no table has a column of stocks. Name that column 'stock'.")
    spreads = [given for place, given in enumerate(tables) if _holds_spreads(given, tables[:place])]
    tables = [given for given in tables if not any(given is one for one in spreads)] or tables
    catch, taken = _guess_catch(tables, guesses)
    for given in tables:
        if given is not catch or given.table.header:
            _guess_indices(given, taken if given is catch else [], guesses)
    if not guesses.indices:
        fix = "Name a table that holds one too, or call its column 'cpue'."
        raise InputError(f"{brief_list(given.name for given in tables)}: no column looks like an index. {fix}")
    for given in spreads:
        _attach_spreads(given, guesses)
    return guesses
