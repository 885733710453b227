"""Where the original's floor on F would have changed a fit."""

from collections.abc import Iterator

from bsp_cli.formats.ranges import year_list
from bsp_cli.model.sample import Array


def warnings_of_fmin(years: range, rates: Array, lowest_rate: float) -> Iterator[str]:
    if low := [year for year, rate in zip(years, rates, strict=True) if rate < lowest_rate]:
        yield (
            f"F is below Fmin ({lowest_rate:g}) in {year_list(low)}. It is fitted as it is; the original, "
            "which held F at Fmin, would differ."
        )
