"""How a procedure performed in the years that it managed: within each replicate, and then across them."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from bsp_cli.advice.kobe import conditions_met
from bsp_cli.advice.loop.loop import Experiment, LoopHistory
from bsp_cli.advice.rules import is_below
from bsp_cli.model.procedures import Aim, OperatingModel, Procedure
from bsp_cli.model.sample import Array
from bsp_cli.model.settings import Condition
from bsp_cli.posterior.status_spread import RATIOS
from bsp_cli.posterior.trajectories import Band

TERMS = {"short": slice(0, 3), "medium": slice(3, 10), "long": slice(10, None)}
_SINGLES = (0.15, 0.5, 0.85)  # Places among the replicates, which are in order of their present depletion.
QUANTILES = {"q10": 0.1, "median": 0.5, "q90": 0.9}


class Statistic(NamedTuple):
    """Across the replicates in which it has a value. `mc_error` is of the mean."""

    kind: str
    mean: float
    mc_error: float
    q10: float
    median: float
    q90: float
    replicates: int

    @staticmethod
    def of(kind: str, values: Array) -> "Statistic":
        values = values[~np.isnan(values)]
        error = values.std(ddof=1) / math.sqrt(len(values)) if len(values) > 1 else math.nan
        low, median, high = np.quantile(values, list(QUANTILES.values())).tolist()
        return Statistic(kind, float(values.mean()), float(error), low, median, high, len(values))


def _ratio(above: Array, below: Array) -> Array:
    return np.divide(above, below, out=np.full(above.shape, np.nan), where=below > 0)


def _mean_where(values: Array, chosen: Array) -> Array:
    return _ratio(np.where(chosen, values, 0).sum(axis=0), chosen.sum(axis=0))


def _geometric_mean(values: Array, chosen: Array) -> Array:
    with np.errstate(divide="ignore"):
        return np.exp(_mean_where(np.log(values), chosen))


@dataclass(frozen=True)
class ProcedureSummary:
    """All that the tables and figures show of a `Performance`, which is far larger.

    `chance` is that of any aim. `bands` and `singles` are by quantity, and the second then by a replicate's place.
    """

    procedure: Procedure
    truth: OperatingModel
    multiplier: float | None
    statistics: dict[str, Statistic]
    failures: tuple[int, int]
    chance: float
    bands: dict[str, Band]
    singles: dict[str, dict[int, Array]]


@dataclass(frozen=True)
class ProcedurePerformance:
    """One procedure on one truth. `multiplier` is from tuning, and is None where none meets the aim."""

    setting: Experiment
    procedure: Procedure
    truth: OperatingModel
    whole: LoopHistory
    multiplier: float | None = 1.0

    @cached_property
    def course(self) -> LoopHistory:
        return self.whole.from_year(self.setting.managed_years.start)

    def paths(self, course: LoopHistory) -> dict[str, Array]:
        """Biomass is at the time that status is dated."""
        status = course.at(self.setting.model.status_timing)
        return {name: status.path(name) for name in RATIOS} | {"catch": course.catch}

    @cached_property
    def met(self) -> dict[str, Array]:
        """By year and replicate, each condition that tuning may aim at."""
        status = self.course.at(self.setting.model.status_timing)
        blim = self.setting.projections.reference_points["Blim"]
        kobe = {condition.value: rows for condition, rows in conditions_met(status).items()}
        return kobe | {"Blim": ~is_below(status.biomass, blim, status.reference)}

    def chance(self, aim: Aim) -> float:
        rows = self.met[aim.condition]
        return float(rows.mean() if aim.year is None else rows[self.setting.managed_years.index(aim.year)].mean())

    def _within_replicates(self) -> dict[str, dict[str, Array]]:
        course, met, (biomass, rate, catch) = self.course, self.met, self.paths(self.course).values()
        steps, safe, decided = np.abs(np.diff(catch, axis=0)), met["Blim"], ~np.isnan(course.failed)
        msy = course.reference["Fmsy"] * course.reference["Bmsy"]
        terms = {term: catch[years] for term, years in TERMS.items() if len(catch[years])}
        return {
            "status": {
                "lowest B/Bmsy": biomass.min(axis=0),
                "last B/Bmsy": biomass[-1],
                "geometric mean B/Bmsy": _geometric_mean(biomass, biomass >= 0),
                "geometric mean F/Fmsy": _geometric_mean(rate, rate > 0),
                "share of years green": met[Condition.GREEN].mean(axis=0),
                "share of years red": (~met[Condition.FISHING] & ~met[Condition.BIOMASS]).mean(axis=0),
            },
            "safety": {
                "share of years above Blim": safe.mean(axis=0),
                "below Blim in the worst year": ~safe[safe.mean(axis=1).argmin()],
                "ever below Blim": ~safe.all(axis=0),
                "collapsed": course.biomass[-1] == 0,
            },
            "yield": {"mean catch": catch.mean(axis=0)}
            | {f"mean catch, {term} term": rows.mean(axis=0) for term, rows in terms.items()}
            | {"mean catch over MSY": _ratio(catch.mean(axis=0), np.atleast_2d(msy).mean(axis=0))},
            "stability": {
                "mean change of catch": _ratio(steps.mean(axis=0), catch.mean(axis=0)),
                "largest change of catch": np.fmax.reduce(_ratio(steps, catch[:-1])),
                "share of years closed": (course.quota == 0).mean(axis=0),
            },
            "assessment": {
                "share of decisions failed": _mean_where(course.failed, decided),
                "estimated over true B/Bmsy": _geometric_mean(course.misjudged, course.misjudged > 0),
            },
        }

    @cached_property
    def statistics(self) -> dict[str, Statistic]:
        """Less any that has no value in any replicate."""
        kinds = self._within_replicates().items()
        named = ((kind, name, values.astype(float)) for kind, each in kinds for name, values in each.items())
        return {name: Statistic.of(kind, values) for kind, name, values in named if not np.isnan(values).all()}

    @property
    def failures(self) -> tuple[int, int]:
        """The decisions that fell back, and all decisions."""
        return int(np.nansum(self.course.failed)), int(np.sum(~np.isnan(self.course.failed)))

    def summary(self, aim: Aim | None) -> ProcedureSummary:
        """Only the stock as fitted has its paths drawn."""
        setting, chance = self.setting, self.chance(aim) if aim else math.nan
        paths = self.paths(self.whole) if self.truth == setting.loop.truths[0] else {}
        years = range(setting.model.years.stop, setting.managed_years.stop)
        bands = {quantity: Band.of(years, rows) for quantity, rows in paths.items()}
        places = [int(share * setting.loop.replicates) for share in _SINGLES]
        singles = {quantity: {k: rows[:, k].copy() for k in places} for quantity, rows in paths.items()}
        return ProcedureSummary(
            self.procedure, self.truth, self.multiplier, self.statistics, self.failures, chance, bands, singles
        )
