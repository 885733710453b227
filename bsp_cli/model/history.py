"""Possible courses of a stock through time: fitted, projected or simulated. Rows are years, and columns are draws."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np

from bsp_cli.kernels.model.likelihood import blended
from bsp_cli.model.index import Index, Timing
from bsp_cli.model.sample import Array
from bsp_cli.model.status_timing import StatusTiming

REFERENCE = ("K", "Bmsy", "Fmsy")
PATHS = ("B", "B/K", "B/Bmsy", "F", "F/Fmsy")


class YearlyStatus(NamedTuple):
    """Each year's F, beside the biomass at one time of that year."""

    biomass: Array
    rate: Array
    reference: Mapping[str, Array]

    def path(self, name: str) -> Array:
        """One of PATHS."""
        quantity, _, base = name.partition("/")
        rows = self.biomass if quantity == "B" else self.rate
        return rows / self.reference[base] if base else rows


def reference_of(columns: Mapping[str, Array]) -> dict[str, Array]:
    return {name: columns[name] for name in REFERENCE}


@dataclass(frozen=True)
class History:
    """Biomass and F over some `years`, with the reference points that they are judged by.

    `biomass` is at the start of each year, and at the end of the last. Each of REFERENCE has a value for each draw, or
    a row of them for each year if it varies in time.
    """

    years: range
    biomass: Array
    mean_biomass: Array
    rate: Array
    reference: Mapping[str, Array]

    def at(self, timing: StatusTiming | Timing) -> YearlyStatus:
        """The status in each year. This is the one place that dates it."""
        biomass = self.mean_biomass if timing is Timing.MID else StatusTiming(timing).of_years(self.biomass)
        return YearlyStatus(biomass, self.rate, self.reference)

    def whole_path(self, name: str) -> Array:
        """One of PATHS, with any biomass at the start of the first year and the end of every one."""
        ends = self.at(StatusTiming.END).path(name)
        return np.vstack([self.at(StatusTiming.START).path(name)[:1], ends]) if name[0] == "B" else ends

    @property
    def levels(self) -> Array:
        """What an index may be fitted to, in the rows that a `Blend` names."""
        return np.vstack([self.biomass, self.mean_biomass])

    def seen_by(self, index: Index) -> Array:
        """The biomass at the time of each of its points."""
        levels = self.levels
        return np.array([blend.of(levels) for blend in biomass_blends(self.years, index)])

    def _arrays(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if isinstance(value, np.ndarray)}

    def from_year(self, year: int) -> Self:
        skipped = year - self.years.start
        reference = {name: rows[skipped:] if rows.ndim > 1 else rows for name, rows in self.reference.items()}
        arrays = {name: rows[skipped:] for name, rows in self._arrays().items()}
        return replace(self, years=self.years[skipped:], reference=reference, **arrays)

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        """The draws of several histories of the same years, side by side."""
        if len(parts) == 1:
            return parts[0]

        def reference(name: str) -> Array:
            varies = any(one.reference[name].ndim > 1 for one in parts)
            return np.hstack([np.broadcast_to(one.reference[name], one.rate.shape[1 - varies :]) for one in parts])

        arrays: dict[str, Any] = {name: np.hstack([getattr(one, name) for one in parts]) for name in parts[0]._arrays()}
        return replace(parts[0], reference={name: reference(name) for name in REFERENCE}, **arrays)


@dataclass(frozen=True)
class FittedHistory(History):
    """A history beside the indices. The further rows are index points, series after series, and then series."""

    residual: Array
    variance: Array
    q: Array
    residual_sd: Array
    longer: History | None = None  # With any intermediate years.

    def seen_by(self, index: Index) -> Array:
        return History.seen_by(self.longer or self, index)

    def up_to(self, stop: int) -> "FittedHistory":
        """Without the years from `stop` on, though its indices still see them."""
        if (count := stop - self.years.start) == len(self.years):
            return self
        own = {
            "biomass": self.biomass[: count + 1],
            "mean_biomass": self.mean_biomass[:count],
            "rate": self.rate[:count],
        }
        return replace(self, years=self.years[:count], longer=self.of_stock, **own)  # type: ignore[arg-type]

    @property
    def of_stock(self) -> History:
        return History(self.years, self.biomass, self.mean_biomass, self.rate, self.reference)


class Blend(NamedTuple):
    """The biomass that a point is fitted to: a row of a history's levels, moved by a share towards another."""

    row: int
    other_row: int
    other_share: float

    def of(self, levels: Array | Mapping[int, Array]) -> Array:
        return blended(levels[self.row], levels[self.other_row], self.other_share)


def blend_at(years: range, year: int, share: float) -> Blend:
    """Within a year, biomass runs in straight lines from its start to its mean, at mid-year, and on to its end."""
    mid, edge = year - years.start + len(years) + 1, year - years.start + (share > 0.5)
    from_mid = abs(2 * share - 1)
    row, other, other_share = (mid, edge, from_mid) if from_mid <= 0.5 else (edge, mid, 1 - from_mid)
    return Blend(row, other if other_share else row, other_share)


def biomass_blends(years: range, index: Index) -> list[Blend]:
    return [blend_at(years, *when) for when in zip(index.years, index.shares, strict=True)]
