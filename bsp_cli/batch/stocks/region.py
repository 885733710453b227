"""The stocks together: their tables, and the share of them in each of FAO's classes."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from bsp_cli.batch.stocks.worker import TRAJECTORIES, unpacked
from bsp_cli.batch.store import FitStatus
from bsp_cli.batch.table import Row, table_rows

FORMAT = 1
CLASSES, CLASS_EDGES = ("overfished", "maximally sustainably fished", "underfished"), (0.8, 1.2)


class Stock(NamedTuple):
    """`series` counts its indices, and is None if it could not be read."""

    name: str
    row: Row
    series: int | None

    @property
    def basis(self) -> str:
        return "" if self.series is None else "indices" if self.series else "priors alone"

    @property
    def biomass(self) -> str:
        """The ratio that its status is judged by."""
        return "Bstart/Bmsy" if "P(Bstart<Bmsy)" in self.row.outcome.numbers else "Bcur/Bmsy"


def class_of(ratio: float) -> int:
    return int(np.searchsorted(CLASS_EDGES, ratio, side="right"))


def _cell(text: str) -> Any:
    """A number is handed on as one, or a negative one would be guarded as text."""
    try:
        return "" if math.isnan(value := float(text)) else value
    except ValueError:
        return text


@dataclass(frozen=True)
class Region:
    stocks: list[Stock]
    seed: int | None

    @property
    def converged(self) -> list[Stock]:
        return [one for one in self.stocks if one.row.outcome.state is FitStatus.CONVERGED]

    def main_rows(self) -> Iterator[list[Any]]:
        head, *rows = table_rows([], [one.row for one in self.stocks], self.seed)
        yield ["stock", *head, "basis"]
        yield from ([one.name, *row, one.basis] for one, row in zip(self.stocks, rows, strict=True))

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
                    *(_cell(cells.get(word, "")) for word in head),
                    one.row.outcome.state,
                    one.basis,
                    FORMAT,
                ]

    @cached_property
    def class_counts(self) -> dict[int, list[int]]:
        """By year, of the converged stocks whose models cover it, each by its median B/Bmsy."""
        counts: dict[int, list[int]] = defaultdict(lambda: [0] * len(CLASSES))
        for one in self.converged:
            head, *rows = unpacked(one.row.outcome.tables[TRAJECTORIES])
            for row in (row for row in rows if row[0] == "B/Bmsy"):
                counts[int(row[1])][class_of(float(row[head.index("median")]))] += 1
        return dict(sorted(counts.items()))
