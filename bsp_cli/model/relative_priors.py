"""Priors that are stated in terms of a stock's own record: a multiple of its catch, or its status in "the last year".

They are worked out again wherever the record is shorter or longer, as in a retrospective peel or a closed loop.
"""

import math
import statistics
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import NamedTuple

from bsp_cli.model.parameters import Parameter
from bsp_cli.model.priors import Family, Prior
from bsp_cli.model.status_priors import Ratio, StatusPrior


class CatchScale(StrEnum):
    MEAN = "mean catch"
    LARGEST = "largest catch"

    def of(self, catches: Iterable[float]) -> float:
        """Years with no catch are left out, so that a table which starts with zeros gives the same priors."""
        taken = [catch for catch in catches if catch > 0]
        return max(taken) if self is CatchScale.LARGEST else statistics.fmean(taken)


def _stretched(prior: Prior, factor: float) -> Prior:
    if prior.family in (Family.UNIFORM, Family.LOG_UNIFORM):
        return prior
    (a, b, *rest), stretch = prior.arguments, factor**prior.power
    if prior.family is Family.LOGNORMAL:
        return replace(prior, arguments=(a + math.log(stretch), b))
    if prior.family is Family.GAMMA:
        return replace(prior, arguments=(a, b / stretch))
    return replace(prior, arguments=(a * stretch, b * stretch, *rest))


class CatchMultiple(NamedTuple):
    """A parameter whose prior, bounds and value are all in multiples of the catch. Its prior is not a beta."""

    parameter: Parameter
    scale: CatchScale

    def in_units(self, catches: Iterable[float]) -> Parameter:
        own, factor = self.parameter, self.scale.of(catches)
        return replace(
            own,
            value=own.value and own.value * factor,
            prior=own.prior and _stretched(own.prior, factor),
            lower=own.lower * factor,
            upper=own.upper * factor,
        )


# Where MSY has a prior and K has none. Its bounds must never be what holds a slow stock.
FLAT_K = CatchMultiple(Parameter("K", None, Prior(Family.LOG_UNIFORM), 1, 10_000), CatchScale.LARGEST)


@dataclass(frozen=True)
class RelativePriors:
    """Those of the `last_year` have the year 0. The last `in_force` of an assessment's status priors come from them."""

    multiples: tuple[CatchMultiple, ...] = ()
    last_year: tuple[StatusPrior, ...] = ()
    in_force: int = 0

    def scaled(self, catches: Mapping[int, float]) -> dict[str, Parameter]:
        return {one.parameter.name: one.in_units(catches.values()) for one in self.multiples}

    def dated(self, year: int, catches: Mapping[int, float], others: Sequence[StatusPrior]) -> list[StatusPrior]:
        """Less one on F where nothing was caught, and one whose year has such a prior among the `others`."""
        taken = {other.subject for other in others}
        priors = (prior._replace(year=year) for prior in self.last_year)
        return [
            p for p in priors if p.subject not in taken and (p.ratio is not Ratio.OVER_FMSY or catches.get(year) != 0)
        ]
