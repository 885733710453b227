"""What is believed of the stock's status in a year, apart from the indices."""

from enum import StrEnum
from typing import NamedTuple

from bsp_cli.model.index import Timing

# A soft bound costs half of this times the square of the distance outside it, in logs.
SOFT_BOUND_PRECISION = 1000.0


class Ratio(StrEnum):
    OVER_K = "B/K"
    OVER_BMSY = "B/Bmsy"
    OVER_FMSY = "F/Fmsy"


class StatusPrior(NamedTuple):
    """It counts as one observation of the ratio's log. F is of the whole year, whatever the `timing`."""

    ratio: Ratio
    year: int
    median: float
    log_sd: float
    timing: Timing = Timing.START

    @property
    def subject(self) -> str:
        when = "in" if self.ratio is Ratio.OVER_FMSY else f"at the {self.timing.replace('mid', 'middle')} of"
        return f"{self.ratio} {when} {self.year}"
