"""Years, lines and names, listed briefly for a message."""

import itertools
from collections.abc import Iterable, Mapping

_MOST_LISTED = 12


def unbroken_runs(years: Iterable[int]) -> list[list[int]]:
    runs = itertools.groupby(enumerate(sorted(set(years))), lambda pair: pair[1] - pair[0])
    return [[year for _, year in run] for _, run in runs]


def _spans(years: Iterable[int]) -> list[str]:
    return [str(run[0]) if len(run) == 1 else f"{run[0]}-{run[-1]}" for run in unbroken_runs(years)]


def year_list(years: Iterable[int]) -> str:
    """Such as "1950-1956, 1980"."""
    return ", ".join(_spans(years))


def brief_list(items: Iterable[str]) -> str:
    """Each once, and only the first few of many."""
    distinct = list(dict.fromkeys(items))
    more = f" and {len(distinct) - _MOST_LISTED} more" if len(distinct) > _MOST_LISTED else ""
    return ", ".join(distinct[:_MOST_LISTED]) + more


def value_range(by_year: Mapping[int, float]) -> str:
    """Such as "180 to 1,193 in 1996-2019"."""
    if not by_year:
        return "no values"
    ends = (min(by_year.values()), max(by_year.values()))
    sizes = dict.fromkeys(f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}" for value in ends)
    return f"{' to '.join(sizes)} in {'-'.join(dict.fromkeys(map(str, (min(by_year), max(by_year)))))}"


def line_list(lines: Iterable[int]) -> str:
    return brief_list(_spans(lines))
