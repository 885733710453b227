"""Observations at any times, and the grid of steps that they fall on."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

_ROUNDING = 1e-6  # In steps.
_TRACE = 1e-6  # Of the largest value.


@dataclass(frozen=True)
class Series:
    """Values above zero, at rising times in years. A catch or an effort runs from its time for its length.

    Each point's sd is the series' own, times its relative sd.
    """

    name: str
    times: tuple[float, ...]
    values: tuple[float, ...]
    relative_sds: tuple[float, ...]
    lengths: tuple[float, ...] = ()
    robust: bool = False
    q_group: str = ""
    sigma_group: str = ""

    @property
    def ends(self) -> tuple[float, ...]:
        return tuple(map(sum, zip(self.times, self.lengths, strict=True))) if self.lengths else self.times

    def extended(self, points: Mapping[float, float], relative_sd: float = 1.0) -> "Series":
        """With later values, by their times. Any catch covers a year, and one of zero is a trace, which has a log."""
        values, count = (max(value, _TRACE * max(self.values)) for value in points.values()), len(points)
        return replace(
            self,
            times=(*self.times, *points),
            values=(*self.values, *values),
            relative_sds=self.relative_sds + (relative_sd,) * count,
            lengths=self.lengths and self.lengths + (1.0,) * count,
        )


def usual_length(times: tuple[float, ...]) -> float:
    return min((later - time for time, later in pairwise(times)), default=1.0)


class Grid(NamedTuple):
    """Times from the `first`, at `per_year` steps to a year."""

    first: float
    per_year: int

    def time_of(self, step: int) -> float:
        return self.first + step / self.per_year

    def at_or_before(self, time: float) -> int:
        return math.floor((time - self.first) * self.per_year + _ROUNDING)

    def at_or_after(self, time: float) -> int:
        return math.ceil((time - self.first) * self.per_year - _ROUNDING)

    def nearest(self, time: float) -> int:
        """A tie goes to the earlier."""
        return self.at_or_after(time - 0.5 / self.per_year)

    def over(self, start: float, end: float) -> range:
        """From the last step at or before the start, as many as the interval holds."""
        first = self.at_or_before(start)
        return range(first, first + self.at_or_after(end) - self.at_or_after(start))

    def spans(self, series: Series) -> list[range]:
        if series.lengths:
            return list(map(self.over, series.times, series.ends))
        return [range(step, step + 1) for step in map(self.nearest, series.times)]
