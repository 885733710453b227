"""Columns that would pass for an index of abundance, and are not: told by their names, and by their values.

The thresholds refuse no real series of the validation's stocks, but for one that is given twice. Two draw a warning.
"""

import math
import statistics
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from itertools import combinations, pairwise
from typing import NamedTuple

from bsp_cli.formats.tables.names import Role, is_lettered, is_surely_no_index, names_index, role_of
from bsp_cli.formats.text import shown

ByYear = Mapping[int, float]

_FEWEST = 5  # Points, below which any pattern may be chance.
_FEWEST_TO_CORRELATE = 8
_SAME, _NEARLY_SAME = 0.02, 0.05  # As the sd of a log ratio.
_BOUNDS_VARY, _CVS_VARY, _USUAL_CVS = 0.1, (0.3, 0.4), (0.04, 0.5)
_IN_STEP, _ERRORS_FOLLOW, _UNRELATED = 0.9, 0.8, 0.5  # Correlations.
_LARGEST_COUNT = 1000
_FEWEST_LEVELS, _CVS_RANGE = 2, math.log(4)
_MOST_FOR_PRODUCTS = 12  # Columns, since every three are tried.


class Doubt(NamedTuple):
    """`why` follows the column's name. One that is not `sure` may yet be an index."""

    why: str
    role: Role | None = None
    sure: bool = True


def _sd(values: Iterable[float]) -> float:
    values = list(values)
    mean = statistics.fmean(values)
    return math.sqrt(statistics.fmean((value - mean) ** 2 for value in values))


def _logs(*columns: ByYear) -> list[list[float]]:
    """In the years that they share, if those are enough."""
    years = sorted(set(columns[0]).intersection(*columns[1:]))
    return [[math.log(column[year]) for year in years] for column in columns] if len(years) >= _FEWEST else []


def _correlation(first: list[float], second: list[float]) -> float:
    return statistics.correlation(first, second) if min(_sd(first), _sd(second)) > 1e-9 else 0.0


def _steps(values: Iterable[float]) -> list[float]:
    return [later - earlier for earlier, later in pairwise(values)]


def is_multiple(first: ByYear, second: ByYear, within: float = _SAME) -> bool:
    logs = _logs(first, second)
    return bool(logs) and _sd(a - b for a, b in zip(*logs, strict=True)) < min(within, _sd(logs[0]) / 3)


def moves_in_step(first: ByYear, second: ByYear) -> bool:
    """Two surveys share a trend, but not each year's noise, as an index and its own bounds or errors do."""
    logs = _logs(first, second)
    if not logs or len(logs[0]) < _FEWEST_TO_CORRELATE:
        return is_multiple(first, second)
    return _correlation(*map(_steps, logs)) > _IN_STEP or is_multiple(first, second)


def grows_with(errors: ByYear, values: ByYear) -> bool:
    """As standard errors do with their index. CVs, if anything, fall as it rises."""
    logs = _logs(errors, values)
    if not logs or len(logs[0]) < _FEWEST_TO_CORRELATE:
        return is_multiple(errors, values)
    return _correlation(*logs) > _ERRORS_FOLLOW and _sd(a - b for a, b in zip(*logs, strict=True)) < _sd(logs[0])


def _is_log_of(first: ByYear, second: ByYear) -> bool:
    powers = ({year: base**value for year, value in first.items() if value < 100} for base in (math.e, 10))
    return any(is_multiple(second, power) for power in powers)


def is_product(whole: ByYear, first: ByYear, second: ByYear) -> bool:
    logs = _logs(whole, first, second)
    if not logs or min(map(_sd, logs[1:])) < _NEARLY_SAME:
        return False
    return _sd(a - b - c for a, b, c in zip(*logs, strict=True)) < min(_NEARLY_SAME, min(map(_sd, logs[1:])) / 3)


def _is_whole(values: ByYear) -> bool:
    return all(value.is_integer() for value in values.values())


def is_constant(values: ByYear) -> bool:
    """Two equal values may be chance."""
    return len(values) > 2 and len(set(values.values())) == 1


def _is_coarse(values: ByYear) -> bool:
    """As CVs are that were set by judgement, but also an index that is a small count, rescaled."""
    return 3 * len(set(values.values())) <= len(values)


def _follows(values: ByYear, other: ByYear) -> bool:
    logs = _logs(values, other)
    return bool(logs) and _correlation(*logs) > _UNRELATED


def _counts_rows(values: ByYear) -> bool:
    steps = _steps(values.values())
    in_order = all(step > 0 for step in steps) or set(steps) == {-1}
    return _is_whole(values) and in_order and 2 * max(Counter(steps).values()) > len(steps)


def _tells_time(values: ByYear) -> bool:
    """A year, a date written as 19910701, or one counted in days as Excel does."""
    forms: tuple[Callable[[float], float], ...] = (
        float,
        lambda v: v / 100,
        lambda v: v / 1e4,
        lambda v: 1900 + v / 365.25,
    )
    return any(all(abs(form(value) - year) < 1.5 for year, value in values.items()) for form in forms)


def _by_own_values(name: str, values: ByYear, others: Mapping[str, ByYear]) -> Doubt | None:
    if _tells_time(values):
        return Doubt("holds a time", Role.TIME)
    if _counts_rows(values):
        return Doubt("counts up or down like row numbers", Role.COUNT)
    if names_index(name) or not others:
        return None
    logs, small = [math.log(value) for value in values.values()], max(values.values()) <= 1
    if _sd(logs) < _SAME:
        return Doubt("hardly varies, like a CV or a code", Role.CV if small else None)
    if _is_coarse(values) and not any(_follows(values, other) for other in others.values()):
        sure = len(set(logs)) <= _FEWEST_LEVELS or (small and max(logs) - min(logs) < _CVS_RANGE)
        if sure or small:
            return Doubt(f"takes only {len(set(logs))} values, like a CV or a code", Role.CV if small else None, sure)
    twins = [other for other in others.values() if other.keys() >= values.keys()]
    if len(values) < _FEWEST_TO_CORRELATE or not twins:
        return None
    if any(_follows(values, other) for other in twins):
        return None
    if _is_whole(values) and max(values.values()) <= _LARGEST_COUNT:
        return Doubt("holds small whole numbers, like a count", Role.COUNT, not all(map(_is_whole, twins)))
    if small:
        steady = all(_sd(logs) < _sd(_logs(values, other)[1]) / 2 for other in twins)
        return Doubt("holds fractions that follow no other series, like CVs", Role.CV, steady)
    return None


def _as_share(values: ByYear, index: ByYear, name: str) -> Doubt | None:
    """A column that was worked out from an index has just the same years."""
    if values.keys() != index.keys() or len(values) < _FEWEST_TO_CORRELATE:
        return None
    for power, what, role in ((1, "standard error", Role.SE), (0.5, "variance", None)):
        shares = [values[year] ** power / index[year] for year in values]
        spread, usual = _sd(map(math.log, shares)), statistics.median(shares)
        if _USUAL_CVS[0] < usual < _USUAL_CVS[1] and spread < _CVS_VARY[1]:
            sure = spread < _CVS_VARY[0] and _correlation(*_logs(values, index)) > _UNRELATED
            return Doubt(f"keeps in proportion to {shown(name)}, like its {what}", role, sure)
    if _sd(math.log(values[year] / index[year]) for year in values) < _BOUNDS_VARY:
        return Doubt(f"is a near-constant multiple of {shown(name)}, like its bound or a copy")
    return None


def _by_relations(columns: Mapping[str, ByYear], catch: ByYear) -> dict[str, Doubt]:
    """Of two columns that tell the same, the one with an index's name is kept, or else the first."""
    doubts, lesser = {}, dict[str, Doubt]()
    ranked = sorted(columns, key=lambda name: (not names_index(name), role_of(name) is not None))
    for name in ranked:
        if is_multiple(columns[name], catch, _NEARLY_SAME):
            doubts[name] = Doubt("is a near-constant multiple of the catch", Role.CATCH)
    for kept, name in combinations(ranked, 2):
        if kept in doubts or name in doubts:
            continue
        if is_product(catch, columns[kept], columns[name]):
            doubts[name] = Doubt(f"is the catch over {shown(kept)}, so one of the two is effort", Role.EFFORT)
        elif _is_log_of(columns[kept], columns[name]) and not is_multiple(columns[kept], columns[name]):
            doubts[kept] = Doubt(f"is the log of {shown(name)}", Role.LOG)
        elif moves_in_step(columns[kept], columns[name]) or _is_log_of(columns[name], columns[kept]):
            doubts[name] = Doubt(f"moves in step with {shown(kept)}, like its error, its bound or a copy")
        elif doubt := _as_share(columns[name], columns[kept], kept):
            (doubts if doubt.sure else lesser)[name] = doubt
    for whole in ranked[::-1] if len(ranked) <= _MOST_FOR_PRODUCTS else []:
        for kept, name in combinations([other for other in ranked if other != whole], 2):
            if not {whole, kept, name} & doubts.keys() and is_product(columns[whole], columns[kept], columns[name]):
                doubts[whole] = Doubt(f"is {shown(kept)} times {shown(name)}, like a catch", Role.CATCH)
                doubts[name] = Doubt(f"is {shown(whole)} over {shown(kept)}, so one of the two is effort", Role.EFFORT)
    return lesser | doubts


def doubts_about(columns: Mapping[str, ByYear], catch: ByYear, by_name: bool = True) -> dict[str, Doubt]:
    """`columns` hold values above zero, in order of year. Their names count too if `by_name`."""
    doubts = {}
    for name in columns:
        if by_name and (role := role_of(name)) and not is_lettered(name, list(columns)):
            doubts[name] = Doubt(f"is named like {role}", role, is_surely_no_index(name, list(columns)))
    open_to_doubt = {name: one for name, one in columns.items() if name not in doubts or not doubts[name].sure}
    long_enough = {name: values for name, values in open_to_doubt.items() if len(values) >= _FEWEST}
    found = _by_relations(long_enough, {year: amount for year, amount in catch.items() if amount > 0})
    for name, values in long_enough.items():
        others = {other: one for other, one in long_enough.items() if other != name and other not in found}
        if not (name in found and found[name].sure) and (doubt := _by_own_values(name, values, others)):
            found[name] = doubt
    doubts |= {name: doubt for name, doubt in found.items() if doubt.sure or name not in doubts}
    return {name: doubts[name] for name in columns if name in doubts}
