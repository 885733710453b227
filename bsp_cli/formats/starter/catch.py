"""Which table holds the catch, and which of its columns or rows."""

import re
from collections.abc import Sequence
from itertools import combinations
from typing import NoReturn

from bsp_cli.errors import InputError
from bsp_cli.formats.ranges import brief_list, value_range, year_list
from bsp_cli.formats.starter.candidates import Candidate, Given
from bsp_cli.formats.starter.guesses import Choices, Guesses
from bsp_cli.formats.tables.catch_parts import strata
from bsp_cli.formats.tables.catches import WHOLE_CATCH, may_be_catch, read_catches
from bsp_cli.formats.tables.double_counting import in_two_units, is_converted, totals_among, unit_in
from bsp_cli.formats.tables.names import (
    labels,
    names_abundance,
    names_any_value,
    names_catch,
    names_only_effort,
    names_part,
    names_stock,
    names_total,
    subject_of_error,
)
from bsp_cli.formats.tables.row_labels import distinct
from bsp_cli.formats.tables.table import as_key
from bsp_cli.formats.tables.times import read_times
from bsp_cli.formats.text import shown

_ASK = "Say which with --catch NAME, once for each that is to be summed."
_ANOTHER_VERSION = re.compile(r"(?i)(?<![a-z])(off?icial|revised|previous|predicted|fitted|old|raw)")
_ALIKE = 0.02
_FEWEST_YEARS = 5


def _refuse(given: Given, problem: str, fix: str = _ASK) -> NoReturn:
    raise InputError(f"{given.name}, line {given.table.header_line}: {problem}. {fix}")


def _listed(candidates: Sequence[Candidate]) -> str:
    return brief_list(one.described for one in candidates)


def _possible(given: Given) -> list[Candidate]:
    names = [one.name for one in given.candidates]
    found = [one for one in given.candidates if not one.is_hidden and subject_of_error(one.name, names) is None]
    return [one for one in found if may_be_catch(one.name) and (names_catch(one.name) or not one.is_constant)]


def _named(given: Given) -> list[Candidate]:
    if given.interval and given.stack:
        return [one for one in given.candidates if one.spans_time and may_be_catch(one.name)]
    return [one for one in _possible(given) if WHOLE_CATCH.fullmatch(one.name) or names_catch(one.name)]


def _is_in_weight(given: Given) -> bool:
    """As FAO's tables say of themselves."""
    table = given.table
    units = (k for k, name in enumerate(table.names) if labels(name, "unit"))
    return any(unit_in(cell) == "tonnes" for k in units for cell in distinct(table, k))


def _evidence(given: Given) -> int:
    """That it holds the catch, from 0 up."""
    if not given.table.header:
        return 1 + 2 * names_catch(given.title) if {len(row.cells) for row in given.table.rows} <= {1, 2} else 0
    if not _possible(given) or names_only_effort(given.title):
        return 3 * bool(_named(given))
    if names_catch(given.title):
        return 5 if _named(given) else 4
    if named := _named(given):
        return 2 + any(WHOLE_CATCH.fullmatch(one.name) for one in named) - names_abundance(given.title)
    return int(not names_abundance(given.title)) * (1 + _is_in_weight(given))


def _table(tables: list[Given]) -> Given:
    scores = list(map(_evidence, tables))
    best = [given for given, score in zip(tables, scores, strict=True) if score == max(scores)]
    alone = len(best) == 1 and (len(tables) > 1 or len(_possible(best[0])) == 1 < len(best[0].candidates))
    if max(scores) == 0 or (max(scores) == 1 and not alone):
        offered = [one for given in tables for one in _possible(given)]
        perhaps = f" It may be {_listed(offered)}." if offered else ""
        files = brief_list(given.name for given in tables)
        raise InputError(f"{files}: no column is plainly the catch.{perhaps} Name it with --catch NAME.")
    rivals = [given for given in best[1:] if not any(names_abundance(one.name) for one in given.candidates)]
    if rivals and not any(names_abundance(one.name) for one in best[0].candidates):
        files, fix = brief_list(given.name for given in [best[0], *rivals]), "Put the whole catch in one table"
        raise InputError(f"{files}: each seems to hold a catch. {fix}, or choose one with --catch {best[0].title}.")
    return (rivals or best)[0]


def _in_one_unit(found: list[Candidate], left: dict[str, str]) -> list[Candidate]:
    """Of one catch in two units, that in tonnes is kept, or else the first."""
    ranked = sorted(found, key=lambda one: unit_in(one.name) != "tonnes")
    for kept, other in combinations(ranked, 2):
        if kept.name not in left and is_converted(kept.values, other.values):
            left.setdefault(other.name, f"is {shown(kept.name)} in another unit")
    if any(unit_in(one.name) not in ("numbers", "money") for one in found):
        left |= {one.name: f"is in {unit}" for one in found if (unit := unit_in(one.name)) in ("numbers", "money")}
    return [one for one in found if one.name not in left]


def _are_alike(first: Candidate, second: Candidate) -> bool:
    """As two versions of one series are."""
    a, b = first.positive, second.positive
    close = [abs(a[year] - b[year]) <= _ALIKE * a[year] for year in a.keys() & b.keys()]
    return len(close) > 2 and 2 * sum(close) > len(close)


def _holds_all(total: Candidate, found: list[Candidate]) -> bool:
    """Its parts may not be known in the early years."""
    sums = {year: sum(one.values.get(year, 0) for one in found if one is not total) for year in total.values}
    return all(sums[year] <= (1 + _ALIKE) * catch for year, catch in total.values.items())


def _whole(given: Given, found: list[Candidate]) -> Candidate | None:
    """A column that is the whole catch by itself."""
    totals = totals_among({one.name: one.values for one in found})
    named = [one for one in found if WHOLE_CATCH.fullmatch(one.name) or names_total(one.name)]
    longest = max(len(one.values) for one in found)
    named = [one for one in named if len(one.values) >= min(_FEWEST_YEARS, longest)]
    wholes = [one for one in named if one.name in totals] or named
    wholes = wholes or [one for one in found if one.name in totals and _holds_all(one, found)]
    if len(wholes) > 1 and len(totals) > 1 and all(one.name in totals for one in wholes):
        wholes = [max(wholes, key=lambda one: sum(one.values.values()))]
    if len(wholes) > 1 and any(one.values != wholes[0].values for one in wholes):
        _refuse(given, f"the catch may be {_listed(wholes)}", "Say which with --catch NAME.")
    return wholes[0] if wholes else None


def _check_parts(given: Given, parts: list[Candidate], tables: list[Given]) -> None:
    """A sum is guessed only where the columns are plainly parts of one stock's catch."""
    names, listed = [one.name for one in parts], _listed(parts)
    mirrored = any(names_only_effort(other.title) and all(map(other.table.has, names)) for other in tables)
    if mirrored or sum(map(names_stock, names)) > 1:
        fix = "For one stock, add --stock NAME. For all, use `bsp batch`. To sum some, add --catch NAME for each."
        _refuse(given, f"{brief_list(map(shown, names))} may be separate stocks", fix)
    if pair := in_two_units({one.name: one.values for one in parts}):
        _refuse(given, f"{' and '.join(map(shown, pair))} seem to be in different units, and cannot be summed")
    unclear = [name for name in names if not names_catch(name) and not names_part(name)]
    alike = any(_are_alike(a, b) and not (names_part(a.name) and names_part(b.name)) for a, b in combinations(parts, 2))
    versions = any(map(_ANOTHER_VERSION.search, names)) and not any(map(names_part, names))
    if alike or versions or (unclear and any(map(names_catch, names))) or (given.interval and given.stack):
        _refuse(given, f"whether the catch is the sum of {listed} is unclear")


def _columns(given: Given, tables: list[Given], left: dict[str, str]) -> list[Candidate]:
    """`left` gains the reason for each that is named like a catch, and is not taken."""
    named, titled = _named(given), names_catch(given.title) and not names_abundance(given.title)
    others = [one for one in _possible(given) if one not in named and not given.interval]
    found = _in_one_unit([*named, *(one for one in others if titled or not named or names_part(one.name))], left)
    found.sort(key=lambda one: given.candidates.index(one))
    if whole := _whole(given, found):
        within = [one.name for one in found if _is_part(one, whole, found)]
        left |= dict.fromkeys(within, f"is taken to be within {shown(whole.name)}")
        return [whole]
    found = found if titled else [one for one in found if one in named] or found
    left |= dict.fromkeys(totals_among({one.name: one.values for one in found}), "is the sum of other columns")
    for bare in (one for one in found if re.fullmatch(r"(?i)(landing|discard)s?", one.name) and one.name not in left):
        qualified = [one.name for one in found if one is not bare and bare.name.lower() in one.name.lower()]
        left |= dict.fromkeys(qualified, f"is taken to be within {shown(bare.name)}, or another version of it")
    if len(parts := [one for one in found if one.name not in left]) > 1:
        _check_parts(given, parts, tables)
    return parts


def _is_part(one: Candidate, whole: Candidate, found: list[Candidate]) -> bool:
    """Unless it is named so, only where the whole is the sum of others. The rest may be indices."""
    within = all(value <= whole.values.get(year, value) for year, value in one.values.items())
    totalled = len(found) > 2 and whole.name in totals_among({other.name: other.values for other in found})
    return one is not whole and (names_catch(one.name) or (within and (totalled or names_part(one.name))))


def _chosen(tables: list[Given], names: Sequence[str]) -> tuple[Given, list[Candidate]]:
    """With no candidates, where the name is a table's."""
    for given in sorted(tables, key=_evidence, reverse=True):
        if len(found := list(filter(None, map(given.named, names)))) == len(names):
            return given, list(dict.fromkeys(found))
    for given in tables if len(names) == 1 else []:
        if given.is_called(names[0]):
            return given, []
    have = brief_list(shown(one.name) for given in tables for one in given.candidates)
    raise InputError(f"--catch {', '.join(map(shown, names))}: no one table has that. Their series are {have}.")


def _strata(given: Given, columns: list[Candidate], asked: Sequence[str], guesses: Guesses) -> list[str]:
    """Areas and kinds of catch are summed unasked, since the table was given as one stock's."""
    table = given.table.apart()
    rows = table.rows if not given.stack else [row for one in columns for row in one.rows.rows]
    times = read_times(table, rows, table.year_column(columns[0].column))
    own = [given.stack.label] if given.stack else []
    known, others = strata(table, times, [*own, *map(table.named, asked)])
    if unclear := [table.names[k] for k in others if not labels(table.names[k], "place", "fate")]:
        summing = " ".join(f'--sum-over "{name}"' for name in [*asked, *unclear])
        fix = f"If they are parts of one stock's catch, add {summing}. To keep the rows of one, add --stock NAME."
        _refuse(given, f"a year has several rows, which differ in {brief_list(map(shown, unclear))}", fix)
    if summed := {table.names[k]: sorted(distinct(table, k)) for k in sorted({*known, *others}.difference(own))}:
        each = (f"{shown(name)} ({', '.join(some) if len(some) <= 6 else len(some)})" for name, some in summed.items())
        guesses.said.append(f"  It is summed over {', '.join(each)}.")
    for kinds in (kinds for kinds in summed.values() if {"DL", "DD"} <= set(kinds)):
        dead = as_key([kind for kind in kinds if kind != "DL"])
        guesses.said.append(f"  ICCAT's DL is live discards. To leave them out, write column = {dead} under [catch].")
    return [table.names[k] for k in sorted({*others, *map(table.named, asked)})]


def guess_catch(tables: list[Given], choices: Choices, guesses: Guesses) -> tuple[Given, list[Candidate]]:
    """Returns its table, and all there that are the catch, or a part or a version of it."""
    given, columns = _chosen(tables, choices.catch) if choices.catch else (_table(tables), [])
    left: dict[str, str] = {}
    if given.table.header and not columns:
        if not _possible(given):
            _refuse(given, "no column may be the catch", "Name it with --catch NAME.")
        columns = _columns(given, tables, left)
    names, place = [one.name for one in columns], len(guesses.said)
    sum_over = _strata(given, columns, choices.sum_over, guesses) if given.table.header else []
    catches = read_catches(given.table, names, sum_over)
    years = catches.span()
    guesses.catches = dict(zip(years, catches.over(years, []), strict=True))
    guesses.catch = given.keys | {"column": _one_or_list(names), "sum_over": _one_or_list(sum_over)} | guesses.catch
    what = "the sum of " * (len(names) > 1) + (brief_list(map(shown, names)) or "the second column")
    unnamed = len(columns) == 1 < len(given.candidates) and columns != _named(given) and not (left or choices.catch)
    why = " It is the only column that may be." * (unnamed and not names_any_value(names[0]))
    guesses.said.insert(place, f"The catch is {what} in {given.name}: {value_range(guesses.catches)}.{why}")
    for one in (one for one in columns if len(columns) > 1 and set(years).difference(one.values)):
        guesses.said.append(f"  {shown(one.name)} counts as 0 in {year_list(set(years).difference(one.values))}.")
    passed = [one for one in given.candidates if one.name in left]
    for why in dict.fromkeys(left.values()):
        alike = [one for one in passed if left[one.name] == why]
        fate = "is left out: it" if len(alike) == 1 else "are left out: each"
        guesses.said.append(f"  {_listed(alike)} {fate} {why}.")
    for one in [one for one in passed if min(one.positive, default=years.start) <= years.start - _FEWEST_YEARS][:1]:
        guesses.said.append(f'  {shown(one.name)} starts earlier. To fit it instead, add --catch "{one.name}".')
    return given, [*columns, *passed]


def _one_or_list(names: list[str]) -> str | list[str]:
    return names[0] if len(names) == 1 else names
