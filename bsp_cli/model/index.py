"""An abundance index."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import Protocol


class Timing(StrEnum):
    START = "start"
    MID = "mid"
    END = "end"

    @property
    def share(self) -> float:
        """Of the year that has gone by."""
        return list(Timing).index(self) / 2


@dataclass(frozen=True)
class Index:
    """An abundance index, in the years that have a value. A CV that was not given is NaN.

    `times` take the place of `timing`: each is a year, and the share of it that had gone by. Series with the same
    `q_group` share a q and its creep, and those with the same `sigma_group` share a sigma.
    """

    name: str
    years: tuple[int, ...]
    values: tuple[float, ...]
    cvs: tuple[float, ...]
    timing: Timing = Timing.MID
    times: tuple[tuple[int, float], ...] = ()
    q_group: str = ""
    sigma_group: str = ""

    @property
    def shares(self) -> list[float]:
        """Of each of its years. One with no time of its own takes that of the year before."""
        known, shares = dict(self.times), [self.timing.share]
        for year in self.years:
            shares.append(known.get(year, shares[-1]))
        return shares[1:]

    @property
    def last_time(self) -> float:
        return self.years[-1] + self.shares[-1]

    def at(self, shares: Sequence[float]) -> "Index":
        """Observed at these shares of its years."""
        for timing in Timing:
            if set(shares) == {timing.share}:
                return replace(self, timing=timing, times=())
        return replace(self, timing=Timing.MID, times=tuple(zip(self.years, shares, strict=True)))

    def years_outside(self, years: range) -> list[int]:
        """Those that a model of `years` cannot fit. One year's end is the next one's start."""
        times = zip(self.years, self.shares, strict=True)
        return [year for year, share in times if not years.start <= year + share <= years.stop]


class _Grouped(Protocol):
    @property
    def q_group(self) -> str: ...

    @property
    def sigma_group(self) -> str: ...


def owners_of(indices: Sequence[_Grouped], kind: str) -> list[int]:
    """For each series, the number of the first that shares its parameter of this kind, counted from 1."""
    groups = [index.sigma_group if kind == "sigma" else index.q_group for index in indices]
    return [groups.index(group) + 1 if group else number for number, group in enumerate(groups, 1)]
