"""The whole catch from its parts: fleets or seasons, in columns or in rows."""

import math
import re
from collections import Counter
from dataclasses import dataclass, field

from bsp_cli.formats.ranges import brief_list, year_list
from bsp_cli.formats.tables.names import labels
from bsp_cli.formats.tables.row_labels import (
    check_labels,
    how_to_pick_stock,
    label_columns,
    refuse_many_stocks,
    stock_columns,
)
from bsp_cli.formats.tables.rows import Row
from bsp_cli.formats.tables.table import Table, as_key
from bsp_cli.formats.tables.times import When
from bsp_cli.formats.text import shown

_TOTAL = re.compile(r"(?i)(grand |sub)?(totale?s?|sum|all|annual)([\W_]*(fleets|gears|catch))?")
_ROUNDING = 0.005
_FEWEST_YEARS = 3  # In fewer, parts may agree by chance.


@dataclass
class Parts:
    """Each part's catch by year, which is None where it is blank. `seasonal` parts are due in every year."""

    catches: dict[tuple[str, ...], dict[int, float | None]] = field(default_factory=dict)
    seasonal: bool = False

    def by_year(self) -> dict[int, list[float]]:
        found: dict[int, list[float]] = {}
        for catches in self.catches.values():
            for year, catch in catches.items():
                found.setdefault(year, []).extend([] if catch is None else [catch])
        return found


def part_columns(table: Table, rows: list[Row], times: dict[int, When], sum_over: list[str]) -> list[int]:
    """The columns that tell one year's rows apart. Only fleets and seasons are summed unasked."""
    asked = [table.named(name) for name in sum_over]
    for k in set(stock_columns(table)).difference(asked):
        if len(set(times.values())) < len(times):
            refuse_many_stocks(table, k, f"To sum them, add sum_over = {as_key(table.names[k])}.")
        joined = f"the rows of several stocks are read as one. {how_to_pick_stock(table, k)}"
        table.warnings.add(table.header_line, shown(table.names[k]), joined)

    def groups(columns: list[int]) -> int:
        return len({(times[row.line], *map(row.cell, columns)) for row in rows if row.line in times})

    known = asked + [k for k in label_columns(table) if labels(table.names[k], "fleet", "season") and k not in asked]
    known = [k for k in known if groups([k]) > groups([])]
    for k in label_columns(table):
        if groups([*known, k]) > groups(known):
            summing = f"If they are parts of one stock's catch, add sum_over = {as_key([*sum_over, table.names[k]])}. "
            problem = f"a year has several rows, which differ in {shown(table.names[k])}."
            table.refuse_header(f"{problem} {table.advice(summing, '')}{how_to_pick_stock(table, k)}")
    for k in set(asked).difference(known):
        idle = "sum_over has no effect, since no year has rows that differ in this column."
        table.warnings.add(table.header_line, shown(table.names[k]), idle)
    for k in known:
        check_labels(table, k)
    return known


def _is_sum_of_others(parts: Parts, name: tuple[str, ...]) -> bool:
    """Where the catch was split in fixed shares, one of them may be a half, so the others' shares must vary."""
    several = {year: sorted(found) for year, found in parts.by_year().items() if sum(map(bool, found)) > 2}
    own = [parts.catches[name].get(year) or 0 for year in several]
    sums = sum(math.isclose(2 * a, math.fsum(b), rel_tol=_ROUNDING) for a, b in zip(own, several.values(), strict=True))
    shares = [found[-2] / found[-1] for found in several.values()]
    return len(several) >= _FEWEST_YEARS and sums > 0.9 * len(several) and max(shares) - min(shares) > 4 * _ROUNDING


def _total_among(parts: Parts) -> tuple[str, ...] | None:
    """A part that is the sum of the others, by its name or its values."""
    for name in parts.catches:
        if any(
            _TOTAL.fullmatch(word) and any(other[k] != word for other in parts.catches) for k, word in enumerate(name)
        ):
            return name
    largest = max(parts.catches, key=lambda name: sum(filter(None, parts.catches[name].values())))
    return largest if _is_sum_of_others(parts, largest) else None


def _named(part: tuple[str, ...]) -> str:
    return shown(" ".join(part))


def _check_double_counting(table: Table, parts: Parts, asked: bool) -> None:
    if total := _total_among(parts):
        problem = f"{_named(total)} looks like the total of the other catches, so their sum would count it twice"
        fix = table.advice("Name the total alone, or only its parts, with `column`.", "Keep the total or its parts.")
        if asked and not any(map(_TOTAL.fullmatch, total)):
            table.warnings.add(table.header_line, "catch", f"{problem}. {fix}")
        else:
            table.refuse_header(f"{problem}. {fix}")
    several = [found for found in parts.by_year().values() if len(found) > 1 and any(found)]
    if len(several) >= _FEWEST_YEARS and all(len(set(found)) == 1 for found in several):
        problem = "all of a year's catches are the same, so each may be the year's whole catch"
        if asked or parts.seasonal:
            table.warnings.add(table.header_line, "catch", f"{problem}. They are summed: if that is wrong, keep one.")
        else:
            fix = "Name one fleet with `column`, or insist on their sum with `sum_over`."
            table.refuse_header(f"{problem}. {table.advice(fix, 'Keep one row a year.')}")


def _warn_of_gaps(table: Table, parts: Parts) -> None:
    """A fleet may begin late, but one that has not yet reported would make the catch too small."""
    years = [year for year, found in parts.by_year().items() if found]
    gaps: dict[tuple[str, ...], list[int]] = {}
    for name, catches in parts.catches.items():
        first = min((year for year, catch in catches.items() if catch), default=math.inf)
        last = [max(years)] if years and catches.get(max(years) - 1) else []
        due = (
            years if parts.seasonal else [year for year in years if year > first and (year in catches or year in last)]
        )
        if lacking := [year for year in due if catches.get(year) is None]:
            gaps[name] = lacking
    if gaps:
        found = brief_list(f"{_named(name)} in {year_list(lacking)}" for name, lacking in gaps.items())
        table.warnings.add(None, "sum", f"no catch is given for {found}, which counts as 0. If it was 0, write 0.")


def summed(table: Table, parts: Parts, asked: bool) -> dict[int, float | None]:
    """`asked` says that the user chose what to sum. A year with no part at all is None."""
    if len(parts.catches) > 1:
        _check_double_counting(table, parts, asked)
        _warn_of_gaps(table, parts)
        table.note(f"each year's catch is the sum of {brief_list(map(_named, parts.catches))}.")
    return {year: math.fsum(found) if found else None for year, found in parts.by_year().items()}


def is_seasonal(times: dict[int, When]) -> bool:
    """Whether most years have rows at several times."""
    counts = Counter(when.year for when in set(times.values()))
    return 2 * sum(count > 1 for count in counts.values()) > len(counts)
