"""The stocks together: their tables, and the share of them in each of FAO's classes."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from bsp_cli.analysis.outcomes import MOVED, FitStatus, StudyRow, timing_of
from bsp_cli.formats.plain_text import first_few
from bsp_cli.formats.writing import number
from bsp_cli.posterior.trajectories import SPREAD, Band

FORMAT = 1
TRAJECTORIES = "trajectories"
# FAO's, by B/Bmsy.
CLASSES, CLASS_EDGES = ("overfished", "maximally sustainably fished", "underfished"), (0.8, 1.2)
CLASS_CHANCES = tuple(f"P({name})" for name in CLASSES)
_OF_NAMES = ("policy", "option")


def class_of(ratio: Any) -> Any:
    return np.searchsorted(CLASS_EDGES, ratio, side="right")


def packed(rows: list[list[Any]]) -> str:
    """As text, a table takes a fifth of the memory. No cell holds a tab or a line's end."""
    return "\n".join("\t".join(x if isinstance(x, str) else number(x, 6) for x in row) for row in rows)


def unpacked(text: str) -> list[list[str]]:
    """With the headings first."""
    return [line.split("\t") for line in text.split("\n")]


class Stock(NamedTuple):
    """One stock of a batch. `series` counts its indices, and is None if it was not read. `notes` say how it was."""

    name: str
    row: StudyRow
    series: int | None
    notes: str = ""

    @property
    def basis(self) -> str:
        return "" if self.series is None else "indices" if self.series else "priors alone"

    @property
    def is_assumed(self) -> bool:
        """Whether it has no index, or its indices hardly moved its status."""
        return self.series == 0 or self.row.value(MOVED) == 0

    @property
    def class_chances(self) -> list[float]:
        """NaN in a fit that an earlier version stored."""
        return list(map(self.row.value, CLASS_CHANCES))

    def spread(self, place: int) -> tuple[float, ...]:
        """The points of SPREAD, for the ratio at that place in RATIOS."""
        return tuple(self.row.value(timing_of([self.row]).ratios[place], key) for key in SPREAD)

    @property
    def medians(self) -> tuple[float, float]:
        return self.spread(0)[2], self.spread(1)[2]

    @property
    def chances(self) -> list[float]:
        return list(map(self.row.value, timing_of([self.row]).chances))

    def band(self, name: str) -> Band:
        head, *rows = unpacked(self.row.outcome.tables[TRAJECTORIES])
        numbers = np.array([[row[1], *row[head.index(SPREAD[0]) :]] for row in rows if row[0] == name], float)
        return Band(numbers[:, 0].astype(int), numbers[:, 1:])


def _cell(heading: str, text: str) -> Any:
    """A number is handed on as one, or a negative one would be guarded as text. A name such as 007 is no number."""
    if heading in _OF_NAMES:
        return text
    try:
        return "" if math.isnan(value := float(text)) else value
    except ValueError:
        return text


@dataclass(frozen=True)
class Region:
    """The analysis of a batch. `input_warnings` are of its tables as a whole."""

    stocks: list[Stock]
    seed: int | None
    title: str = ""
    label: str = ""
    input_warnings: Sequence[str] = ()

    @property
    def converged(self) -> list[Stock]:
        return [one for one in self.stocks if one.row.outcome.state is FitStatus.CONVERGED]

    @property
    def table_names(self) -> list[str]:
        return list(dict.fromkeys([TRAJECTORIES, *(name for one in self.stocks for name in one.row.outcome.tables)]))

    def long_rows(self, name: str) -> Iterator[list[Any]]:
        """The stocks' own tables, one under another. A column that a stock lacks is blank."""
        stocks = [one for one in self.stocks if name in one.row.outcome.tables]
        heads = (one.row.outcome.tables[name].partition("\n")[0].split("\t") for one in stocks)
        head = list(dict.fromkeys(word for own in heads for word in own))
        yield ["stock", *head, "state", "basis", "format"]
        for one in stocks:
            own, *rows = unpacked(one.row.outcome.tables[name])
            for cells in (dict(zip(own, row, strict=True)) for row in rows):
                yield [
                    one.name,
                    *(_cell(word, cells.get(word, "")) for word in head),
                    one.row.outcome.state,
                    one.basis,
                    FORMAT,
                ]

    @cached_property
    def class_counts(self) -> dict[int, list[int]]:
        """By year, of the converged stocks whose models cover it, each by its median B/Bmsy."""
        counts: dict[int, list[int]] = defaultdict(lambda: [0] * len(CLASSES))
        for one in self.converged:
            band = one.band("B/Bmsy")
            for year, place in zip(band.places.tolist(), class_of(band.median), strict=True):
                counts[year][place] += 1
        return dict(sorted(counts.items()))

    def own_warnings(self) -> Iterator[str]:
        if alone := sum(one.series == 0 for one in self.stocks):
            yield f"{alone:,} of the stocks have no index. They are marked: their status is little but their priors."
        if unmoved := sum(bool(one.series) and one.is_assumed for one in self.converged):
            yield f"The indices of {unmoved:,} of the stocks hardly moved their status from what the priors said."
        if older := sum(math.isnan(one.class_chances[0]) for one in self.converged):
            yield (
                f"{older:,} of the fits were stored by an earlier version, with no chances of the classes and no "
                "status from the priors. To refit them, move the batch's .jsonl file out of output."
            )
        if warned := sum(bool(one.row.outcome.warnings) for one in self.stocks):
            yield f"{warned:,} of the stocks have warnings of their own, on the page and in the table."

    @property
    def failures(self) -> list[str]:
        """The first few of the fits that failed or did not converge."""
        each = ((one.name, one.row.outcome) for one in self.stocks if one.series is not None)
        return first_few([f"{name} {one.state.upper()}: {one.why}" for name, one in each if one.why], "are set aside")
