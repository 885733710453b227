"""How a procedure performed in the years that it managed: within each replicate, and then across them."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from bsp_cli.advice.kobe import conditions_met
from bsp_cli.advice.loop.loop import Course, Setting
from bsp_cli.advice.rules import Columns, is_below
from bsp_cli.model.procedures import Aim, Procedure, Truth
from bsp_cli.model.sample import Array
from bsp_cli.model.settings import Condition

TERMS = {"short": slice(0, 3), "medium": slice(3, 10), "long": slice(10, None)}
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
class Performance:
    """`columns` are the truth's. `multiplier` is from tuning, and is None where none meets the aim."""

    setting: Setting
    procedure: Procedure
    truth: Truth
    whole: Course
    columns: Columns
    multiplier: float | None = 1.0

    @cached_property
    def course(self) -> Course:
        return Course(*(rows[self.setting.projections.lead_years :] for rows in self.whole))

    def paths(self, course: Course) -> dict[str, Array]:
        """Biomass is at the time that status is dated."""
        biomass = course.future.dated(self.setting.model.status_at_start)
        ratios = biomass / self.columns["Bmsy"], course.rate / self.columns["Fmsy"]
        return {"B/Bmsy": ratios[0], "F/Fmsy": ratios[1], "catch": course.catch}

    @cached_property
    def met(self) -> dict[str, Array]:
        """By year and replicate, each condition that tuning may aim at."""
        future, at_start = self.course.future, self.setting.model.status_at_start
        blim = self.setting.projections.reference_points["Blim"]
        kobe = {condition.value: rows for condition, rows in conditions_met(future, self.columns, at_start).items()}
        return kobe | {"Blim": ~is_below(future.dated(at_start), blim, self.columns)}

    def chance(self, aim: Aim) -> float:
        rows = self.met[aim.condition]
        return float(rows.mean() if aim.year is None else rows[self.setting.managed_years.index(aim.year)].mean())

    def _within_replicates(self) -> dict[str, dict[str, Array]]:
        course, met, (biomass, rate, catch) = self.course, self.met, self.paths(self.course).values()
        steps, safe, decided = np.abs(np.diff(catch, axis=0)), met["Blim"], ~np.isnan(course.failed)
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
                "collapsed": course.end[-1] == 0,
            },
            "yield": {"mean catch": catch.mean(axis=0)}
            | {f"mean catch, {term} term": rows.mean(axis=0) for term, rows in terms.items()}
            | {"mean catch over MSY": _ratio(catch.mean(axis=0), self.columns["Fmsy"] * self.columns["Bmsy"])},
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
