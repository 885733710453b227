"""A fit by Laplace's approximation: the estimates, with the reference points and the status that follow from them."""

import math
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from bsp_cli.errors import InputError
from bsp_cli.model.random import Purpose, Stream
from bsp_cli.model.spict.assessment import SpictAssessment
from bsp_cli.model.spict.parameters import KINDS, Scale
from bsp_cli.spict.estimate import Estimate, by_way_of_coarse_grid, minimum_from
from bsp_cli.spict.likelihood import Likelihood
from bsp_cli.spict.parameters import first_point
from bsp_cli.spict.uncertainty import Quantity, Uncertainty

WIDEST = 10  # The upper limit of a status over its lower one, as ICES accepts it.
_RETRIES = 6
_SPREAD = math.log(10)  # Of other starts, either way.


def other_starts(model: SpictAssessment, count: int) -> np.ndarray:
    """A row for each: within a factor of ten of the first start, and the same every time."""
    point = first_point(model)
    return point + _SPREAD * (2 * Stream(1, Purpose.SEARCH).uniform(count, len(point)) - 1)


class Status(NamedTuple):
    """At one time. F has the seasons averaged out."""

    time: float
    B: Quantity
    F: Quantity
    B_Bmsy: Quantity
    F_Fmsy: Quantity


class LaplaceFit:
    """From the run's own start, or a fit that is `near`. Only if that does not converge are others tried, and it has
    `restarted`.
    """

    def __init__(self, model: SpictAssessment, near: Estimate | None = None, retries: int = _RETRIES) -> None:
        self.model, self.likelihood = model, Likelihood(model)
        likelihood, first = self.likelihood, first_point(model)
        self.estimate = minimum_from(likelihood, near.point, near) if near else by_way_of_coarse_grid(likelihood, first)
        if not self.estimate.converged:
            self.estimate = minimum_from(likelihood, first)
        self.restarted = not self.estimate.converged
        if self.restarted:
            found = [self.estimate, *(minimum_from(likelihood, start) for start in other_starts(model, retries))]
            lowest = min((one.objective for one in found if one.is_level), default=math.inf)
            best = [one for one in found if one.is_level and one.objective <= lowest + 0.01] or found
            self.estimate = min(best, key=lambda one: (not one.converged, one.objective))
        if self.estimate.objective == math.inf:
            raise InputError(
                "No start gives a possible stock. Check the data's units, any fixed values and the starts."
            )

    @property
    def failed_checks(self) -> list[str]:
        if not self.estimate.is_minimum:
            return ["the objective is flat or still falling in some direction, so there are no limits"]
        return [] if self.estimate.converged else ["the search for the minimum stopped short of it"]

    @cached_property
    def uncertainty(self) -> Uncertainty:
        """To the end of the interval of advice, with F left as it is."""
        return Uncertainty(Likelihood(self.model, self.model.advice_interval[1]), self.estimate)

    @property
    def is_corrected(self) -> bool:
        return self.uncertainty.parameters.starts_corrected

    @cached_property
    def estimates(self) -> dict[str, list[Quantity]]:
        """By kind, of those that are estimated in logs, and of r and alpha."""
        found, parameters = self.uncertainty, self.uncertainty.parameters
        kinds = (kind for kind, one in KINDS.items() if one.scale is Scale.LOG and self.model.names_of(kind))
        own = {kind: found.of(parameters.of_kind(kind)) for kind in kinds}
        return own | {"r": found.of(parameters.r), "alpha": [found.first_depletion()]}

    def reference_points(self, corrected: bool) -> dict[str, list[Quantity]]:
        """One of each for each regime."""
        points = self.uncertainty.parameters.reference(corrected)
        return {name: self.uncertainty.of(rows) for name, rows in points._asdict().items()}

    def status_at(self, steps: list[int], found: Uncertainty | None = None) -> list[Status]:
        """By this fit, or by what a refit of its model has `found`."""
        found = found or self.uncertainty
        ratios = found.relative_biomass(steps, self.is_corrected), found.relative_fishing(steps)
        return list(
            map(Status, map(self.model.grid.time_of, steps), found.biomass(steps), found.fishing(steps), *ratios)
        )

    @cached_property
    def status(self) -> Status:
        return self.status_at([self.model.status_step])[0]

    @cached_property
    def new_years(self) -> list[int]:
        """The step of each 1 January."""
        grid, end = self.model.grid, self.model.advice_interval[1]
        return list(map(grid.nearest, range(math.ceil(grid.first), math.floor(end) + 1)))


laplace_fit = lru_cache(maxsize=2)(LaplaceFit)
