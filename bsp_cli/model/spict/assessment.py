"""An assessment of the SPiCT family."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import ClassVar

from bsp_cli.errors import InputError
from bsp_cli.model.assessment import Assessment
from bsp_cli.model.index import Index, Timing, owners_of
from bsp_cli.model.latent_blocks import LatentBlock
from bsp_cli.model.parameters import Parameter
from bsp_cli.model.priors import Family, Prior
from bsp_cli.model.spict.parameters import DATED, KINDS, Origin, Scale, SpictPrior, kind_of, scale_of
from bsp_cli.model.spict.series import Grid, Series

FAMILY = "spict"
USUAL_STEPS, _COARSE_STEPS = 16, 4


def _by_year(survey: Series) -> Index:
    """A year may come more than once. Its CVs are the relative sds."""
    years, groups = tuple(map(math.floor, survey.times)), (survey.q_group, survey.sigma_group)
    times = tuple((year, time - year) for year, time in zip(years, survey.times, strict=True))
    return Index(survey.name, years, survey.values, survey.relative_sds, Timing.MID, times, *groups)


@dataclass(frozen=True, kw_only=True)
class SpictAssessment(Assessment):
    """Its `years`, `catches` and `indices` are its series by calendar year. It has none of the annual settings.

    A parameter's value is its start, or what it is fixed at. Any prior there says only that it is estimated: the
    densities are in `priors`. Those that are not given are estimated, from their usual starts. Each of `regimes` is the
    time at which a new one starts. `interval` is that of the advice, if it is not the first whole year after the data.
    """

    family: ClassVar[str] = FAMILY

    catch: Series
    surveys: tuple[Series, ...] = ()
    effort: Series | None = None
    covariate: Series | None = None
    priors: tuple[SpictPrior, ...] = ()
    steps_per_year: int = USUAL_STEPS
    seasons: int = 1
    season_drifts: bool = False
    productivity_drifts: bool = False
    regimes: tuple[float, ...] = ()
    stochastic: bool = True
    interval: tuple[float, ...] = ()
    starts: tuple[float, ...] = ()  # Worked out. They can move the estimates, so results are digested with them.

    def __post_init__(self) -> None:
        if problems := [f"{key}: {problem}" for key, problem in problems_of(vars(self))]:
            raise InputError("\n".join(problems))
        years = range(math.floor(self.catch.times[0] + 1e-6), math.ceil(self.catch.ends[-1] - 1e-6))
        given = {parameter.name: parameter for parameter in self.parameters}
        starts = self.usual_starts({name: one.value for name, one in given.items() if one.value is not None})
        whole = (given.get(name, Parameter(name, prior=Prior())) for name in starts)
        parameters = tuple(replace(one, value=starts[one.name]) for one in whole)
        derived: dict[str, object] = {
            "years": years,
            "catches": tuple(map(self._caught_in, years)),
            "parameters": parameters,
        }
        derived |= {"indices": tuple(map(_by_year, self.surveys)), "starts": tuple(starts.values()), "continuous": True}
        for name, value in derived.items():
            object.__setattr__(self, name, value)

    def _caught_in(self, year: int) -> float:
        each = zip(self.catch.times, self.catch.ends, self.catch.values, strict=True)
        return sum(value * max(min(end, year + 1) - max(start, year), 0) / (end - start) for start, end, value in each)

    @property
    def fished(self) -> list[Series]:
        return list(filter(None, [self.catch, self.effort]))

    @cached_property
    def grid(self) -> Grid:
        return Grid(min(one.times[0] for one in (*self.fished, *self.surveys)), self.steps_per_year)

    @property
    def data_end(self) -> float:
        return max(one.ends[-1] for one in (*self.fished, *self.surveys))

    @property
    def advice_interval(self) -> tuple[float, float]:
        year = float(math.ceil(self.data_end - 1e-6))
        start, end = self.interval or (year, year + 1)
        return start, end

    @property
    def status_step(self) -> int:
        """The last that the data speak of."""
        fished = [one.ends[-1] - 1 / self.steps_per_year for one in self.fished]
        return self.grid.at_or_before(max(fished + [one.times[-1] for one in self.surveys]))

    @cached_property
    def coarse(self) -> "SpictAssessment":
        """On fewer steps, for a search that need only come near. It is itself where that cannot be."""
        is_simple = self.seasons == 1 and all(length % 1 == 0 for one in self.fished for length in one.lengths)
        is_coarser = is_simple and self.steps_per_year > _COARSE_STEPS
        return replace(self, steps_per_year=_COARSE_STEPS, interval=()) if is_coarser else self

    def with_catches(self, known: Mapping[int, float]) -> "SpictAssessment":
        """Those of later years, as further observations."""
        later = {float(year): catch for year, catch in known.items()}
        return replace(self, catch=self.catch.extended(later), interval=(), intermediate=()) if known else self

    @cached_property
    def with_intermediate(self) -> "SpictAssessment":
        """For the posterior. SPiCT's own estimates take no notice of those catches."""
        return self.with_catches({y: c for y, c in enumerate(self.intermediate, self.years.stop) if c is not None})

    def name_of(self, kind: str, place: int) -> str:
        """Of a survey's q or sigma."""
        return f"{kind}_{owners_of(self.surveys, kind)[place]}"

    def names_of(self, kind: str) -> list[str]:
        """Those of that kind which this model has."""
        if kind in ("q", "sigma"):
            return list(dict.fromkeys(self.name_of(kind, place) for place in range(len(self.surveys))))
        if kind == "season" or (kind == "m" and self.regimes):
            count = len(self.regimes) + 1 if kind == "m" else self.seasons - 1
            return [f"{kind}_{number}" for number in range(1, count + 1)]
        is_robust = any(one.robust for one in (*self.fished, *self.surveys))
        needs = dict.fromkeys(("q_effort", "sigma_effort"), bool(self.effort))
        needs |= dict.fromkeys(("sigma_productivity", "productivity_reversion"), self.productivity_drifts)
        needs |= dict.fromkeys(("robust_share", "robust_excess"), is_robust)
        needs |= dict.fromkeys(("season_memory", "sigma_season"), self.season_drifts)
        return [kind] * (needs | {"covariate_effect": bool(self.covariate)}).get(kind, True)

    def _first_msy(self) -> float:
        """By Schaefer's equilibrium regression of the first index on catch over index, or else the mean catch."""
        catches, mean = self.catch.values, sum(self.catch.values) / len(self.catch.values)
        rates = self.surveys[0].values if self.surveys else ()
        if not rates and self.effort and len(self.effort.values) == len(catches):
            rates = tuple(catch / effort for catch, effort in zip(catches, self.effort.values, strict=True))
        if len(rates) != len(catches) or len(set(efforts := [c / i for c, i in zip(catches, rates, strict=True)])) < 2:
            return mean
        from statistics import linear_regression

        slope, intercept = linear_regression(efforts, rates)
        return -(intercept**2) / (4 * slope) if slope < 0 else mean

    def usual_starts(self, given: Mapping[str, float]) -> dict[str, float]:
        """Of every parameter. Those that are `given` stand, and some others follow from them."""
        capacity, n = given.get("K", 4 * max(self.catch.values)), given.get("n", KINDS["n"].start)
        msy = given.get(self.names_of("m")[0], self._first_msy())
        starts = {kind: one.start for kind, one in KINDS.items()} | {"K": capacity, "m": msy}
        starts["q"] = max(self.surveys[0].values) / capacity if self.surveys else math.nan
        starts["q_effort"] = msy / capacity * n ** (n / (n - 1)) / max(self.effort.values) if self.effort else math.nan
        return {name: given.get(name, starts[kind]) for kind in KINDS for name in self.names_of(kind)}

    def display_name(self, name: str) -> str:
        return super().display_name(name) if kind_of(name) in ("q", "sigma") else name

    def places_of(self, name: str) -> list[int]:
        return super().places_of(name) if kind_of(name) in ("q", "sigma") else []

    @property
    def needs_mcmc(self) -> bool:
        return True

    @cached_property
    def latent_blocks(self) -> dict[str, LatentBlock]:
        return {}

    @property
    def deviations(self) -> dict[int, str]:
        return {}

    def yearly_names(self, kind: str) -> list[str]:
        """Of what a draw keeps of its path. B is at the start of each year, and at the end of the last."""
        return [f"{kind}_in_{year}" for year in range(self.years.start, self.years.stop + (kind == "B"))]

    @property
    def latent_names(self) -> list[str]:
        return [*self.yearly_names("B"), *self.yearly_names("F")]

    @property
    def stated_priors(self) -> list[Parameter]:
        """The lognormal ones that are on one of a draw's columns."""
        own = (one for one in self.priors if one.origin is not Origin.STABILISER and one.quantity not in DATED)
        drawn = (one for one in own if one.quantity in (*self.estimated_names, "r", "alpha"))
        logs = (one for one in drawn if scale_of(one.quantity) is Scale.LOG)
        return [Parameter(one.quantity, None, Prior(Family.LOGNORMAL, (one.mean, one.sd))) for one in logs]

    def marginal_prior(self, name: str) -> Prior | None:
        flat = Prior(Family.LOG_UNIFORM) if name in (*self.estimated_names, "r") else None
        return next((one.prior for one in self.stated_priors if one.name == name), flat)


def usual_seasons(catch: Series) -> int:
    return 4 if min(catch.lengths) < 0.251 else 1


def problems_of(settings: Mapping) -> Iterator[tuple[str, str]]:
    """Each with its key under [model]. `settings` are by the assessment's fields."""
    fished, per_year = list(filter(None, [settings["catch"], settings["effort"]])), settings["steps_per_year"]
    every = [*fished, *settings["surveys"]]
    grid, end = Grid(min(one.times[0] for one in every), per_year), max(one.ends[-1] for one in every)
    for series in fished:
        spans = grid.spans(series)
        if not all(spans) or any(one.stop > later.start for one, later in pairwise(spans)):
            fix = "Make each length a whole number of steps, as 12 or 24 steps do for months."
            yield "steps_per_year", f"the intervals of {series.name} overlap on this grid, or hold no step. {fix}"
    if settings["season_drifts"] and (settings["seasons"], per_year) != (4, USUAL_STEPS):
        yield "drifting_season", f"this is supported only with 4 seasons and {USUAL_STEPS} steps a year."
    if settings["seasons"] > per_year:
        yield "seasons", "there are fewer steps than seasons. Raise steps_per_year."
    if settings["productivity_drifts"] and settings["regimes"]:
        yield "regimes", "productivity either drifts or has regimes. Keep one of them."
    if not all(grid.first < time < end for time in settings["regimes"]):
        yield "regimes", f"each is the time at which a new regime starts, between {grid.first:g} and {end:g}."
    if (interval := settings["interval"]) and not (
        len(interval) == 2 and end - 1e-6 <= interval[0] and grid.over(*interval)
    ):
        yield "advice_interval", f"write its start and its end, from {end:g} on, when the data end."
