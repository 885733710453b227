"""Unknowns that come one to a year. `latent` draws them."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class LatentBlock:
    """Each value's sd is its year's extra, plus the parameter `scale` from the year `scale_from` on.

    `rho` names their autocorrelation, if any. Those that are `one_sided` are never negative.
    """

    name: str
    years: Sequence[int]
    extra_sds: tuple[tuple[int, float], ...] = ()
    scale: str = ""
    scale_from: int = 0
    rho: str = ""
    one_sided: bool = False

    @property
    def names(self) -> dict[int, str]:
        return {year: f"{self.name}_{year}" for year in self.years}

    @property
    def sd_parts(self) -> list[tuple[float, float]]:
        """For each year, its share of `scale` and its extra."""
        extras = dict(self.extra_sds)
        return [(float(bool(self.scale) and year >= self.scale_from), extras.get(year, 0.0)) for year in self.years]
