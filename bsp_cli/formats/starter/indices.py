"""Which columns are fitted as indices. Each needs evidence, since no list of what an index is not can be complete."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from bsp_cli.errors import InputError
from bsp_cli.formats.ranges import brief_list, value_range
from bsp_cli.formats.runfile.section import Section
from bsp_cli.formats.starter.candidates import Candidate, Given
from bsp_cli.formats.starter.errors import column_keys, error_owners
from bsp_cli.formats.starter.guesses import GuessedIndex, Guesses, Keys, LeftOutColumn
from bsp_cli.formats.tables.cpue import Wanted, read_cpue
from bsp_cli.formats.tables.cpue_columns import series_column
from bsp_cli.formats.tables.lookalikes import ByYear, Doubt, doubts_about
from bsp_cli.formats.tables.names import (
    SPREADS,
    Role,
    hinted_role,
    is_lettered,
    labels,
    names_abundance,
    names_any_value,
    names_catch,
    names_model_output,
    names_only_effort,
    names_the_index,
    role_of,
)
from bsp_cli.formats.tables.row_labels import distinct, label_columns
from bsp_cli.formats.tables.series import Series
from bsp_cli.formats.text import shown

_NOT_NAMED = Doubt("is not named like an index")
_NEVER_AN_INDEX = *SPREADS, Role.BOUND, Role.TIME, Role.LOG
_OTHER_TABLES = Role.MORTALITY, Role.RECRUITMENT, Role.REFERENCE, Role.COVARIATE
_OF_AN_ASSESSMENT = Role.CATCH, Role.MORTALITY, Role.RECRUITMENT, Role.REFERENCE


class Offer(NamedTuple):
    """One table's candidates, less the catch: those with `evidence`, those with none, and the `doubted`."""

    given: Given
    evidence: list[Candidate]
    unknown: list[Candidate]
    doubted: dict[Candidate, Doubt]
    errors: dict[Candidate, Candidate | None]


def _doubts(given: Given, candidates: list[Candidate], catch: ByYear) -> dict[Candidate, Doubt]:
    doubts = {one: Doubt("is one number throughout") for one in candidates if one.is_constant}
    doubts |= {one: Doubt("is hidden") for one in candidates if one.is_hidden}
    doubts |= {one: Doubt("goes below zero, as logs and anomalies do") for one in candidates if _is_signed(one)}
    if any(re.search("(?i)stand|std|glm", one.name) and names_abundance(one.name) for one in candidates):
        doubts |= {one: Doubt("is nominal, beside one that is not") for one in candidates if _is_nominal(one)}
    open_to_doubt = [one for one in candidates if one not in doubts]
    summed = _series_column(given, open_to_doubt[0]) if open_to_doubt and not given.stack else ""
    found = doubts_about({one.name: {} if summed else one.positive for one in open_to_doubt}, catch)
    return doubts | {one: found[one.name] for one in open_to_doubt if one.name in found}


def _is_signed(one: Candidate) -> bool:
    """A code such as -999 is a whole number."""
    return sum(value < 0 and not value.is_integer() for value in one.values.values()) > 1


def _is_nominal(one: Candidate) -> bool:
    return names_abundance(one.name) and bool(re.search("(?i)nominal|unstand|raw", one.name))


def _hints(one: Candidate) -> Doubt | None:
    """Among other things, one word is enough: "survey depth" is no survey."""
    role, names = hinted_role(one.name), [other.name for other in one.given.candidates]
    sound = not role or names_abundance(one.name) or is_lettered(one.name, names)
    return None if sound else Doubt(f"is named like {role}", role)


def _names_abundance(given: Given) -> bool:
    return names_abundance(given.title) or any(names_abundance(one.name) for one in given.candidates)


def _is_effort(one: Candidate) -> bool:
    """By its name or its table's. Values cannot tell effort from the catch over it."""
    named = hinted_role(one.name) is Role.EFFORT or (names_only_effort(one.given.title) and not hinted_role(one.name))
    return named and not names_abundance(one.name)


def _by_title(given: Given, candidates: list[Candidate]) -> dict[Candidate, Doubt]:
    """Where the table is named as one of effort, of recruits or the like, and none of its columns says otherwise."""
    role = Role.EFFORT if names_only_effort(given.title) else role_of(given.title)
    if _names_abundance(given) or not (names_only_effort(given.title) or role in _OTHER_TABLES):
        return {}
    return {one: _hints(one) or Doubt(f"is in a table that is named like {role}", role) for one in candidates}


def offer(given: Given, taken: Sequence[Candidate], catch: ByYear, only_source: bool) -> Offer:
    """Being in a table of indices is evidence. It is one by its name, or as the `only_source` of any."""
    errors = error_owners(given)
    rest = [one for one in given.candidates if one not in taken and one not in errors]
    if titled := _by_title(given, rest):
        return Offer(given, [], [], titled, errors)
    doubts = _doubts(given, rest, catch)
    sure = {one: doubt for one, doubt in doubts.items() if doubt.sure}
    unclear = [one for one, doubt in sure.items() if doubt.role is Role.EFFORT and not _is_effort(one)]
    if unclear and not any(names_abundance(one.name) for one in rest):  # Either of the two may be the effort.
        sure = {one: doubt for one, doubt in sure.items() if one not in unclear}
        return Offer(given, [], [one for one in rest if one not in sure], sure, errors)
    has_catch = any(one.given is given for one in taken) or names_catch(given.title)
    of_indices = (only_source or names_abundance(given.title)) and not has_catch
    assessed = any(doubt.role in _OF_AN_ASSESSMENT and role_of(one.name) for one, doubt in sure.items())
    if of_indices and not assessed and not any(names_the_index(one.name) for one in rest):
        return Offer(given, [one for one in rest if one not in sure], [], sure, errors)
    sure |= {one: hint for one in rest if (hint := _hints(one)) and not one.is_hidden}

    def is_evident(one: Candidate) -> bool:
        instants = bool(given.interval and given.stack) and not one.spans_time
        plain = of_indices and names_any_value(one.name)
        return names_abundance(one.name) or one in errors.values() or plain or instants

    sure |= {one: doubts[one] for one in rest if one in doubts and one not in sure and not is_evident(one)}
    rest = [one for one in rest if one not in sure]
    return Offer(given, list(filter(is_evident, rest)), [one for one in rest if not is_evident(one)], sure, errors)


def _series_column(given: Given, one: Candidate) -> str:
    """That which tells several series apart, one beneath another."""
    if given.stack:
        return given.table.names[given.stack.label]
    table = given.table
    varied = [k for k in label_columns(table) if len(distinct(table, k)) > 1 and not labels(table.names[k], "month")]
    label = series_column(table, table.year_column(one.column), varied)
    return "" if label is None else table.names[label]


def _keys(one: Candidate) -> Keys:
    given = one.given
    months = [name for name in given.table.names if labels(name, "month")][:1]
    keys = given.keys | {"series_column": _series_column(given, one), "column": one.name}
    return keys | ({"month": months[0]} if months else {})


def _read(one: Candidate, keys: Keys, errors: str = "") -> list[Series]:
    table = one.given.table
    label = (keys["series_column"],) if keys["series_column"] else ()
    series = read_cpue(table, Wanted((one.name,), label, errors, keys.get("month", "")))
    table.mistakes.stop_if_any()
    return series


def _error_column(one: Candidate, errors: Mapping[Candidate, Candidate | None]) -> str:
    """In a stacked table, a column of errors serves every row. CVs leave the least to guess, so they come first."""
    table = one.given.table
    if one.given.stack:
        return next((table.names[k] for k in one.given.value_columns if k != one.column), "")
    own = [error for error, owner in errors.items() if owner is one and error.positive]
    own.sort(key=lambda error: (hinted_role(error.name) is Role.SE, "var" in error.name.lower()))
    return own[0].name if own and not re.search(r"(?i)var(iance)?(?![a-z])", own[0].name) else ""


def _as_effort(one: Candidate, keys: Keys, taken: Sequence[Candidate]) -> Keys:
    """Each fleet's effort goes with its own catch."""
    own = [other.name for other in [*taken, *one.given.candidates] if other.given is one.given]
    own = [name for name in own if names_catch(name)]
    if keys["series_column"] and not one.given.stack and not own:
        fix = "Put each one's catch beside it, in a column named 'catch'."
        raise InputError(f"{one.given.name}: {shown(one.name)} is the effort of several fleets. {fix}")
    return {"effort": True} | ({"catch_column": own[0]} if keys["series_column"] and not one.given.stack else {})


def _screened(series: list[Series], given: Given, guesses: Guesses) -> list[Series]:
    """Rows that are listed as fleets were meant to be fitted, so only their values can bar them."""
    doubts = doubts_about({one.name: one.values for one in series}, guesses.catches, by_name=False)
    sure = {name: doubt for name, doubt in doubts.items() if doubt.sure} if len(doubts) < len(series) else {}
    guesses.said += [f"{shown(name)} in {given.name} is left out: it {doubt.why}." for name, doubt in sure.items()]
    return [one for one in series if one.name not in sure]


def _fit(one: Candidate, why: str, offered: Offer, taken: Sequence[Candidate], guesses: Guesses) -> None:
    keys, given, is_effort = _keys(one), one.given, _is_effort(one)
    errors = _error_column(one, offered.errors)
    series = _read(one, keys, errors)
    if is_effort:
        keys |= _as_effort(one, keys, taken)
    elif len(series) > 1 and len(kept := _screened(series, given, guesses)) < len(series):
        keys["column"], series = [own.name for own in kept], kept
    what = "effort, so the index is the catch over it" if is_effort else "an index of abundance"
    if len(series) == 1 and series[0].name == one.name:
        guesses.said.append(f"{shown(one.name)} in {given.name} is {what}{why}: {value_range(series[0].values)}.")
    else:
        guesses.said.append(f"{shown(one.name)} in {given.name} is {what}, for each {shown(keys['series_column'])}:")
        guesses.said += [f"  {shown(own.name)}: {value_range(own.values)}." for own in series]
    if names_model_output(one.name):
        guesses.said.append("  If it is another assessment's estimate, this fit is no independent check of that.")
    untimed = all(point.share is None for own in series for point in own.points.values())
    if untimed and (given.interval or given.table.paired_time(one.column) is not None):
        guesses.said.append("  Its times are whole years, which in SPiCT's tables are the year's start.")
        keys["timing"], series = "start", [own.at(0.0) for own in series]
    guesses.indices.append(GuessedIndex(keys | (column_keys(errors, series, guesses) if errors else {}), series))


def _leave_out(offered: Offer, fitted: Sequence[Candidate], by_choice: bool, guesses: Guesses) -> None:
    unfitted = Doubt("was not named with --index") if by_choice else _NOT_NAMED
    left = dict.fromkeys([*offered.evidence, *offered.unknown], unfitted) | offered.doubted
    left |= {one: Doubt("never changes") for one in left if one.is_constant}
    for error, owner in offered.errors.items():
        if not (owner and owner in fitted and _error_column(owner, offered.errors) == error.name):
            left[error] = Doubt(f"holds the errors of {shown(owner.name) if owner else 'no one series'}", Role.SE)
    alike: dict[str, list[str]] = {}
    for one in (one for one in offered.given.candidates if one in left and one not in fitted):
        may_be_index = left[one].role not in _NEVER_AN_INDEX and not one.is_constant
        if not labels(one.name, "month"):
            alike.setdefault(left[one].why, []).append(one.described if may_be_index else shown(one.name))
        if may_be_index:
            effort = {"effort": True} if _is_effort(one) else {}
            guesses.left_out.append(LeftOutColumn(_keys(one) | effort, f"{one.described} {left[one].why}."))
    for why, names in alike.items():
        fate = "is left out: it" if len(names) == 1 else "are left out: each"
        guesses.said.append(f"{', '.join(names)} in {offered.given.name} {fate} {why}.")


def _chosen(offers: list[Offer], names: Sequence[str], taken: Sequence[Candidate]) -> Iterator[Candidate]:
    for name in names:
        found = [one for offered in offers if (one := offered.given.named(name))]
        tables = [offered for offered in offers if offered.given.is_called(name)]
        if free := [one for one in found if one not in taken]:
            if free[0].is_constant:
                raise InputError(f"--index {free[0].described} never changes, so it is no index. Name another.")
            yield next((one for one in free if names_abundance(one.given.title)), free[0])
        elif tables and not found:
            yield from [*tables[0].evidence, *tables[0].unknown] or _efforts(tables[0])
        else:
            have = brief_list(shown(one.name) for offered in offers for one in offered.given.candidates)
            problem = "is read as the catch" if found else f"is in no table. Their series are {have}"
            raise InputError(f"--index {shown(name)} {problem}.")


def _efforts(offered: Offer) -> list[Candidate]:
    return list(filter(_is_effort, offered.doubted))


def _by_evidence(offers: list[Offer], catch: Given) -> tuple[list[Candidate], str]:
    """Effort, or a column of any name, is fitted only where there is nothing better and no other."""
    if evident := [one for offered in offers for one in offered.evidence]:
        return evident, ""
    efforts = [one for offered in offers for one in _efforts(offered)]
    unknown = [one for offered in offers for one in offered.unknown]
    if len(found := efforts or unknown) == 1:
        return found, ", as the only column that may be" * (not efforts)
    files = brief_list(offered.given.name for offered in offers) or catch.name
    if found:
        listed = brief_list(one.described for one in [*efforts, *unknown])
        raise InputError(f"{files}: no column is named like an index. It may be {listed}. Say which with --index NAME.")
    left = [f"{one.described} {doubt.why}" for offered in offers for one, doubt in offered.doubted.items()]
    fix = "Name a table that holds one too" + ", or insist on a column with --index NAME" * bool(left)
    raise InputError(f"{files}: no column looks like an index{': ' * bool(left)}{brief_list(left)}. {fix}.")


def _unheaded(given: Given, guesses: Guesses) -> None:
    """As the original's are: a series, a year, a CPUE and a CV."""
    series = read_cpue(given.table)
    given.table.mistakes.stop_if_any()
    guesses.said += [f"Series {one.name} in {given.name} is an index: {value_range(one.values)}." for one in series]
    guesses.indices.append(GuessedIndex(given.keys | {"column": [one.name for one in series]}, series))


def guess_indices(
    tables: list[Given], catch: Given, taken: Sequence[Candidate], names: Sequence[str], guesses: Guesses
) -> None:
    """The `taken` are the catch's, and `names` are those that the user chose."""
    for given in (given for given in tables if given is not catch and not given.table.header):
        _unheaded(given, guesses)
    named = list(filter(_names_abundance, tables))
    offers = [offer(one, taken, guesses.catches, set(named) <= {one}) for one in tables if one.table.header]
    if names:
        summed = Section.of(guesses.catch).names("column")
        fitted, why = list(dict.fromkeys(_chosen(offers, names, [one for one in taken if one.name in summed]))), ""
    else:
        found = guesses.indices and not any(offered.evidence for offered in offers)
        fitted, why = ([], "") if found else _by_evidence(offers, catch)
    for offered in offers:
        for one in (one for one in offered.given.candidates if one in fitted):
            _fit(one, why, offered, taken, guesses)
    for offered in offers:
        _leave_out(offered, fitted, bool(names), guesses)
