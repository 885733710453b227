"""Each draw's status in every year, as the R package kobe and Stock Synthesis's users pool them."""

from collections.abc import Iterator
from typing import NamedTuple

from bsp_cli.advice.pool import Pool
from bsp_cli.model.history import History
from bsp_cli.model.sample import Array
from bsp_cli.model.settings import Policy, ProjectionSettings


class YearlyDraws(NamedTuple):
    """B/Bmsy and F/Fmsy, with a row for each year and a column for each draw. The past has no `policy`."""

    policy: Policy | None
    years: range
    stock: Array
    harvest: Array


def yearly_draws(pool: Pool, projections: ProjectionSettings) -> Iterator[YearlyDraws]:
    """The past, and then each policy. A draw keeps its column throughout."""

    def of(policy: Policy | None, history: History) -> YearlyDraws:
        status = history.at(pool.status_timing)
        return YearlyDraws(policy, history.years, status.path("B/Bmsy"), status.path("F/Fmsy"))

    yield of(None, pool.past())
    under = pool.futures(projections, projections.horizons[-1])
    yield from (of(policy, under(policy)) for policy in projections.policies)
