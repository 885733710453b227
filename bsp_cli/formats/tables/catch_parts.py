"""The whole catch from its parts: fleets or seasons, in columns or in rows."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache

from bsp_cli.formats.ranges import brief_list, year_list
from bsp_cli.formats.tables.double_counting import FEWEST_YEARS, in_two_units, is_named_total, totals_among, unit_in
from bsp_cli.formats.tables.names import folded, labels
from bsp_cli.formats.tables.row_labels import (
    check_labels,
    how_to_pick_stock,
    label_columns,
    refuse_many_stocks,
    stock_columns,
)
from bsp_cli.formats.tables.rows import Row
from bsp_cli.formats.tables.table import DataTable, as_key
from bsp_cli.formats.tables.times import When
from bsp_cli.formats.text import shown

_MANY = 20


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

    def margins(self) -> Iterator[dict[str, dict[int, float]]]:
        """For each way in which the catch is split, such as by fleet or by area, the sum under each of its labels."""
        for labelled in zip(*self.catches, strict=True):
            sums: dict[str, dict[int, float]] = {label: {} for label in labelled}
            for label, catches in zip(labelled, self.catches.values(), strict=True):
                sums[label] |= {y: sums[label].get(y, 0) + catch for y, catch in catches.items() if catch is not None}
            yield sums


def refuse_mixed_units(table: DataTable, rows: list[Row]) -> None:
    for k in (k for k, name in enumerate(table.names) if labels(name, "unit") and table.holds_words(k)):
        units = {unit_in(row.cell(k)) or folded(row.cell(k)): row for row in reversed(rows) if row.cell(k)}
        if len(units) > 1:
            first, *others = sorted(units.values())
            problem = f"the catch is in {shown(others[0].cell(k))} here, and in {shown(first.cell(k))} on line"
            fix = "Put every catch in one unit, or remove the rows that repeat it."
            table.mistakes.add(others[0].line, shown(table.names[k]), f"{problem} {first.line}. {fix}")
            raise table.mistakes.error()


def strata(table: DataTable, times: dict[int, When], asked: list[int]) -> tuple[list[int], list[int]]:
    """The columns that tell one year's rows apart: those that are summed unasked or `asked` for, and the others."""
    rows = [row for row in table.rows if row.line in times]

    @cache
    def groups(*columns: int) -> int:
        return len({(times[row.line], *map(row.cell, columns)) for row in rows})

    if groups() == len(rows):
        return [], []
    labelled, others = label_columns(table), list[int]()
    known = asked + [k for k in labelled if labels(table.names[k], "fleet", "season") and k not in asked]
    known = [k for k in known if groups(k) > groups()]
    for k in sorted(labelled, key=lambda k: not labels(table.names[k], "place", "fate")):
        if groups(*known, *others) < len(rows) and groups(*known, *others, k) > groups(*known, *others):
            others.append(k)
    return known, sorted(others)


def part_columns(table: DataTable, times: dict[int, When], sum_over: list[str]) -> list[int]:
    """Only fleets and seasons are summed unasked."""
    asked = [table.named(name) for name in sum_over]
    for k in set(stock_columns(table)).difference(asked):
        if len(set(times.values())) < len(times):
            refuse_many_stocks(table, k, f"To sum them, add sum_over = {as_key(table.names[k])}.")
        joined = f"the rows of several stocks are read as one. {how_to_pick_stock(table, k)}"
        table.warnings.add(table.header_line, shown(table.names[k]), joined)
    known, others = strata(table, times, asked)
    if names := [table.names[k] for k in others]:
        summing = f"If they are parts of one stock's catch, write sum_over = {as_key([*sum_over, *names])}. "
        problem = f"a year has several rows, which differ in {', '.join(map(shown, names))}."
        table.refuse_header(f"{problem} {table.advice(summing, '')}{how_to_pick_stock(table, others[0])}")
    for k in set(asked).difference(known):
        idle = "sum_over has no effect, since no year has rows that differ in this column."
        table.warnings.add(table.header_line, shown(table.names[k]), idle)
    for k in known:
        check_labels(table, k)
    return known


def _named(part: tuple[str, ...]) -> str:
    return shown(" ".join(part))


def _check_double_counting(table: DataTable, parts: Parts, asked: bool) -> None:
    for margin in parts.margins():
        for total in totals_among(margin)[:1]:
            problem = f"{shown(total)} looks like the total of other catches, so their sum would count it twice"
            fix = table.advice(
                "Name the total alone, or only its parts, with `column`.", "Keep the total or its parts."
            )
            if asked and not is_named_total(total, list(margin)):
                table.warnings.add(table.header_line, "catch", f"{problem}. {fix}")
            else:
                table.refuse_header(f"{problem}. {fix}")
        if pair := in_two_units(margin, by_name=all(map(table.has, margin))):
            problem = f"{' and '.join(map(shown, pair))} seem to be in different units, so they cannot be summed"
            table.refuse_header(f"{problem}. If they are one catch, keep one of them. If not, put both in one unit.")
    several = [found for found in parts.by_year().values() if len(found) > 1 and any(found)]
    if len(several) >= FEWEST_YEARS and all(len(set(found)) == 1 for found in several):
        problem = "all of a year's catches are the same, so each may be the year's whole catch"
        if asked or parts.seasonal:
            table.warnings.add(table.header_line, "catch", f"{problem}. They are summed: if that is wrong, keep one.")
        else:
            fix = "Name one fleet with `column`, or insist on their sum with `sum_over`."
            table.refuse_header(f"{problem}. {table.advice(fix, 'Keep one row a year.')}")


def _warn_of_gaps(table: DataTable, parts: Parts) -> None:
    """A fleet may begin late, but one that has not yet reported would make the catch too small."""
    years = [year for year, found in parts.by_year().items() if found]
    gaps: dict[tuple[str, ...], list[int]] = {}
    for name, catches in parts.catches.items():
        first = min((year for year, catch in catches.items() if catch), default=math.inf)
        last = [max(years)] if years and catches.get(max(years) - 1) else []
        due = (
            years if parts.seasonal else [year for year in years if year > first and (year in catches or year in last)]
        )
        due = due if any(catch is not None for catch in catches.values()) else years
        if lacking := [year for year in due if catches.get(year) is None]:
            gaps[name] = lacking
    if len(parts.catches) > _MANY and not parts.seasonal:  # Small strata come and go.
        totals = {year: sum(found) for year, found in parts.by_year().items()}
        large = {name: {y + 1 for y, c in parts.catches[name].items() if c and c > totals[y] / _MANY} for name in gaps}
        gaps = {name: kept for name, lacking in gaps.items() if (kept := sorted(large[name].intersection(lacking)))}
    if gaps:
        found = brief_list(f"{_named(name)} in {year_list(lacking)}" for name, lacking in gaps.items())
        table.warnings.add(None, "sum", f"no catch is given for {found}, which counts as 0. If it was 0, write 0.")


def summed(table: DataTable, parts: Parts, asked: bool) -> dict[int, float | None]:
    """`asked` says that the user chose what to sum. A year with no part at all is None."""
    if len(parts.catches) > 1:
        _check_double_counting(table, parts, asked)
        _warn_of_gaps(table, parts)
        blanks = any(None in catches.values() for catches in parts.catches.values())
        count = len(parts.catches)
        names = f"its {count} parts" if count > _MANY else brief_list(map(_named, parts.catches))
        table.note(f"each year's catch is the sum of {names}{', with a blank as 0' * blanks}.")
    return {year: math.fsum(found) if found else None for year, found in parts.by_year().items()}


def is_seasonal(times: dict[int, When]) -> bool:
    """Whether most years have rows at several times."""
    counts = Counter(when.year for when in set(times.values()))
    return 2 * sum(count > 1 for count in counts.values()) > len(counts)
