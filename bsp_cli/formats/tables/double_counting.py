"""Catches that must not be added together: a total and its parts, or amounts in different units."""

import math
import re
import statistics
from collections.abc import Iterator, Mapping
from itertools import combinations

from bsp_cli.formats.tables.lookalikes import ByYear, is_multiple
from bsp_cli.formats.tables.names import names_total, spaced

_ROUNDING = 0.005
FEWEST_YEARS = 3  # In fewer, parts may agree by chance.
_MOST_FOR_SUBTOTALS = 30  # Parts, since every unbroken run of them is tried.
# The first that fits a name is its unit.
_UNITS = {
    "thousand tonnes": r"kt|kilo ?tonnes|(0{3}s?|1000|thousands?( of)?) ?(m?t|tons|tonnes)",
    "kilograms": r"kgs?|kilos?|kilograms?",
    "pounds": r"lbs?|pounds",
    "tonnes": r"m?t|tons?|tonnes?|toneladas",
    "numbers": r"numbers?|num|individuals|pieces|thousands|millions",
    "money": r"eur|euros?|usd|gbp|dollars",
}
_CONVERSIONS = 1e3, 1e6, 2204.62, 2.20462, 2000


def unit_in(name: str) -> str | None:
    words = " ".join(re.findall(r"[^\W_]+", spaced(name).casefold()))
    return next((unit for unit, pattern in _UNITS.items() if re.search(rf"\b({pattern})\b", words)), None)


def _taken(catches: ByYear) -> dict[int, float]:
    return {year: catch for year, catch in catches.items() if catch > 0}


def is_converted(first: ByYear, second: ByYear) -> bool:
    """Whether they are one catch in two units."""
    first, second = _taken(first), _taken(second)
    if not is_multiple(first, second):
        return False
    ratio = abs(statistics.median(math.log(first[year] / second[year]) for year in first.keys() & second.keys()))
    return any(abs(ratio - math.log(factor)) < 2 * _ROUNDING for factor in _CONVERSIONS)


def in_two_units(parts: Mapping[str, ByYear], by_name: bool = True) -> tuple[str, str] | None:
    """Two that differ in their units, by their values or, if those say it, their names."""
    units = {name: unit_in(name) if by_name else None for name in parts}
    for first, second in combinations(parts, 2) if len(parts) <= _MOST_FOR_SUBTOTALS else []:
        if len({units[first], units[second]} - {None}) == 2 or is_converted(parts[first], parts[second]):
            return first, second
    return None


def _is_sum(total: ByYear, parts: list[ByYear]) -> bool:
    """Where the catch was split in fixed shares, one of them may be a half, so the others' shares must vary."""
    several = {year: found for year in total if len(found := [p[year] for p in parts if p.get(year)]) > 1}
    agree = [found for year, found in several.items() if math.isclose(total[year], sum(found), rel_tol=2 * _ROUNDING)]
    if len(several) < FEWEST_YEARS or len(agree) <= 0.9 * len(several):
        return False
    shares = [max(found) / sum(found) for found in agree]
    return max(shares) - min(shares) > 4 * _ROUNDING


def _possible_parts(name: str, names: list[str]) -> Iterator[list[str]]:
    """All the others, then those just before it or just after it."""
    place = names.index(name)
    yield names[:place] + names[place + 1 :]
    if len(names) <= _MOST_FOR_SUBTOTALS:
        yield from (names[start:place] for start in range(place - 1))
        yield from (names[place + 1 : stop] for stop in range(place + 3, len(names) + 1))


def _holds_another(name: str, parts: Mapping[str, ByYear]) -> bool:
    """As ICES's area 27.4 holds 27.4.a."""
    inner = [catches for other, catches in parts.items() if other.startswith(f"{name}.")]
    shared = [(parts[name][year], catch) for one in inner for year, catch in _taken(one).items() if year in parts[name]]
    return len(shared) >= FEWEST_YEARS and all(outer >= catch for outer, catch in shared)


def is_named_total(name: str, names: list[str]) -> bool:
    """As "Total" is, and as "Catches" is beside "Landings"."""
    whole = re.fullmatch(r"(?i)catch(es)?", name) and any(re.search(r"(?i)landing|discard", one) for one in names)
    return len(names) > 1 and (names_total(name) or bool(whole))


def totals_among(parts: Mapping[str, ByYear]) -> list[str]:
    """Those that are the sum of some others, by their names or their values."""
    names = list(parts)
    largest = max(parts, key=lambda name: sum(parts[name].values()), default="")

    def is_total(name: str) -> bool:
        groups = _possible_parts(name, names) if name == largest or len(names) <= _MOST_FOR_SUBTOTALS else ()
        sums = any(_is_sum(parts[name], [parts[one] for one in group]) for group in groups)
        return sums or is_named_total(name, names) or _holds_another(name, parts)

    return list(filter(is_total, names))
