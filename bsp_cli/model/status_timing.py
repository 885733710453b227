"""When in its year a stock's status is dated, and the names that follow from that."""

from collections.abc import Collection
from enum import StrEnum

from bsp_cli.model.sample import AT_START, HEADLINE, STOCK_COLUMNS, Array


class StatusTiming(StrEnum):
    """The time of the biomass that a year's F is paired with. `History.at` picks that biomass."""

    END = "end"
    START = "start"

    @staticmethod
    def among(names: Collection[str]) -> "StatusTiming":
        """That of stored quantities, which have these names."""
        return StatusTiming.START if any("Bstart" in name for name in names) else StatusTiming.END

    @property
    def lag(self) -> int:
        """The years that pass before a catch shows in the status."""
        return int(self is StatusTiming.START)

    @property
    def biomass(self) -> str:
        """The name of the last year's biomass."""
        return ("Bcur", "Bstart")[self.lag]

    @property
    def symbol(self) -> str:
        """The name of any year's biomass."""
        return ("B", "Bstart")[self.lag]

    @property
    def ratios(self) -> tuple[str, str]:
        """The names of the last year's B/Bmsy and F/Fmsy."""
        return f"{self.biomass}/Bmsy", "Fcur/Fmsy"

    @property
    def chances(self) -> tuple[str, str]:
        """The names of the chances of being overfished, and of overfishing."""
        return f"P({self.biomass}<Bmsy)", "P(Fcur>Fmsy)"

    @property
    def headline(self) -> tuple[str, ...]:
        return HEADLINE + AT_START * self.lag

    @property
    def stock_columns(self) -> tuple[str, ...]:
        return STOCK_COLUMNS + AT_START[: self.lag]

    def of_years(self, edges: Array) -> Array:
        """A row for each year, from rows at the start of the first year and the end of every one."""
        return edges[:-1] if self.lag else edges[1:]
