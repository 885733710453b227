"""An assessment: the data, the model and the priors."""

import math
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field, fields, replace
from enum import StrEnum
from functools import cached_property
from typing import Any, ClassVar, Literal, NamedTuple

from bsp_cli.errors import InputError
from bsp_cli.model.checks import mistakes_in
from bsp_cli.model.index import Index, owners_of
from bsp_cli.model.latent_blocks import LatentBlock
from bsp_cli.model.parameters import Parameter, default_parameter, kind_and_series
from bsp_cli.model.priors import JointPrior, Prior
from bsp_cli.model.relative_priors import FLAT_K, RelativePriors
from bsp_cli.model.status_priors import StatusPrior
from bsp_cli.model.status_timing import StatusTiming
from bsp_cli.model.weighting import WEIGHTINGS_BY_NAME, Weighting


class Curve(StrEnum):
    SCHAEFER = "schaefer"
    FLETCHER_SCHAEFER = "fletcher-schaefer"
    FOX = "fox"
    PELLA_TOMLINSON = "pella-tomlinson"

    @property
    def has_shape(self) -> bool:
        return self in (Curve.FLETCHER_SCHAEFER, Curve.PELLA_TOMLINSON)


# A schedule is one amount, or amounts that each hold from their year on. A range is two amounts.
Form = Literal["amount", "year", "by year", "schedule", "range", "flag"]


class Setting(NamedTuple):
    """A key under [model], which takes one of its `choices`, or else a value of its `form`.

    `says` is what `check` and the report add when it is not at its default.
    """

    key: str
    default: Any
    choices: Mapping[str, Any] | None = None
    says: str = ""
    form: Form = "amount"


def _setting(
    key: str,
    default: Any,
    choices: Mapping[str, Any] | None = None,
    says: str = "",
    form: Form = "amount",
    repr: bool = True,
) -> Any:
    """From this alone, a field is read from the run file, written to it, swept, described and digested."""
    return field(default=default, repr=repr, metadata={"setting": Setting(key, default, choices, says, form)})


@dataclass(frozen=True)
class Assessment:
    """`catches` run up to the last of `years`; any years before them take the catch cat0. Nonsense is refused.

    Parameters may be given in any order, and one that the model needs and lacks takes its default prior. A series with
    no parameter q_1, q_2, ... takes the shortcut for q, and sigma_process brings process error. Under a joint prior,
    r and n have uniform ones. `extra_process_sds` are added to sigma_process at the start of their years. A
    parameter such as catch_1985 takes the place of that year's catch. `msy_prior` multiplies the other priors.
    `relative_priors` tell how some of them were worked out from the catches, and `preset` names the one in use.
    `intermediate` has the catch of each later year that an index reaches into, or None for one at the present F.
    """

    family: ClassVar[str] = "annual"

    years: range
    catches: tuple[float, ...]
    indices: tuple[Index, ...]
    parameters: tuple[Parameter, ...] = ()
    _: KW_ONLY
    joint_prior: JointPrior | None = None
    status_priors: tuple[StatusPrior, ...] = ()
    largest_objective: float = math.inf
    # Stored sweeps are found by the repr of their assessments, so a new field stays out of it.
    msy_prior: Parameter | None = field(default=None, repr=False)
    relative_priors: RelativePriors = field(default=RelativePriors(), repr=False)
    preset: str = field(default="", repr=False)
    intermediate: tuple[float | None, ...] = field(default=(), repr=False)
    curve: Curve = _setting("curve", Curve.SCHAEFER, {curve.value: curve for curve in Curve})
    continuous: bool = _setting("time", False, {"discrete": False, "continuous": True})
    weighting: Weighting = _setting("variance", WEIGHTINGS_BY_NAME["per-series"], WEIGHTINGS_BY_NAME)
    alpha_of_bmsy: bool = _setting(
        "alpha_share_of", False, {"K": False, "Bmsy": True}, "alpha is the first biomass as a share of Bmsy."
    )
    extra_process_sds: tuple[tuple[int, float], ...] = _setting("extra_process_sd", (), form="by year")
    process_error_from: int = _setting(
        "process_error_from", 0, says="sigma_process applies from the start of {} on.", form="year"
    )
    early_process_sd: float = _setting("early_process_sd", 0.0, says="Before that, process error has an sd of {:g}.")
    catch_log_sd: float | tuple[tuple[int, float], ...] = _setting("catch_log_sd", 0.0, form="schedule")
    under_reported: bool = _setting("catch_error", False, {"two-sided": False, "under-reported": True})
    fixed_observation_sd: float = _setting(
        "fixed_observation_sd", 0.0, says="The square of {:g} is added to the variance of every index point."
    )
    student_df: float = _setting(
        "student_df", 0.0, says="Index errors follow Student's t in logs, with {:g} degrees of freedom."
    )
    reduced_below: float = _setting(
        "reduced_production_below", 0.0, says="Production is reduced below {:g} of K. Reference points ignore that."
    )
    soft_bounds: tuple[float, ...] = _setting(
        "soft_biomass_bounds",
        (),
        says="Soft bounds hold each year's first B/K from {0[0]:g} to {0[1]:g}.",
        form="range",
    )
    status_at_start: bool = _setting(
        "status_timing",
        False,
        {"end": False, "start": True},
        "Status pairs each year's F with the biomass at that year's start. Bcur is still at the end of the last year.",
    )
    prevent_overshoot: bool = _setting(
        "prevent_overshoot",
        False,
        says="The curve takes a stock that is above K down to K at most, in the fit and in projections.",
        form="flag",
        repr=False,
    )

    def __post_init__(self) -> None:
        places, largest = self._is_needed(), max(self.catches, default=0.0)
        lacking = [default_parameter(n, largest) for n, needed in places.items() if needed and n not in self.names]
        order = {name: place for place, name in enumerate(places)}
        parameters = sorted([*self.parameters, *lacking], key=lambda parameter: order.get(parameter.name, -1))
        object.__setattr__(self, "parameters", tuple(parameters))
        if mistakes := list(mistakes_in(self, places)):
            raise InputError("\n".join(mistakes))

    def _is_needed(self) -> dict[str, bool]:
        """For each parameter that this model may have, in the order of the original's files."""
        places, qs = range(len(self.indices)), owners_of(self.indices, "q")
        return (
            {"K": True, "alpha": True, "r": True, "cat0": self.unrecorded_years > 0}
            | ({"n": True} if self.curve.has_shape else {})
            | dict.fromkeys(filter(None, map(self.sigma_name, places)), True)
            # The shortcut is for one series with normal errors.
            | {f"q_{number}": qs.count(number) > 1 or self.student_df > 0 for number in qs}
            | {f"q_creep_{number}": False for number in qs}
            | {f"catch_{year}": False for year in self.recorded_years}
            | {"sigma_process": False, "rho": False}
        )

    def sigma_name(self, place: int) -> str | None:
        """Of the variance parameter of the series in that place."""
        return self.weighting.parameter_of(owners_of(self.indices, "sigma")[place])

    def q_name(self, place: int, kind: str = "q") -> str:
        return f"{kind}_{owners_of(self.indices, 'q')[place]}"

    def places_of(self, name: str) -> list[int]:
        """Of the series that a parameter such as q_2 belongs to."""
        kind, first = kind_and_series(name)
        return [place for place, owner in enumerate(owners_of(self.indices, kind)) if owner - 1 == first]

    def first_q_year(self, place: int) -> int:
        """A q that creeps has its own value in the first year of any series that shares it."""
        return min(self.indices[other].years[0] for other in self.places_of(self.q_name(place)))

    @property
    def full_weighting(self) -> Weighting:
        return replace(self.weighting, added_sd=self.fixed_observation_sd)

    @property
    def names(self) -> list[str]:
        return [parameter.name for parameter in self.parameters]

    @property
    def estimated(self) -> list[Parameter]:
        return [parameter for parameter in self.parameters if parameter.prior]

    @property
    def estimated_names(self) -> list[str]:
        return [parameter.name for parameter in self.estimated]

    @property
    def has_process_error(self) -> bool:
        return "sigma_process" in self.names

    def _process_block(self) -> LatentBlock:
        """There is a deviation at the start of each year, and at the end of the last."""
        first, extras = max(self.process_error_from, self.years.start), dict(self.extra_process_sds)
        early = range(self.years.start if self.early_process_sd else first, first)
        extras |= {year: extras.get(year, 0.0) + self.early_process_sd for year in early}
        years = range(early.start, self.fitted_years.stop + 1) if self.has_process_error else ()
        return LatentBlock(
            "deviation", years, tuple(extras.items()), "sigma_process", first, "rho" * ("rho" in self.names)
        )

    def _catch_block(self) -> LatentBlock:
        """The log of each true catch over the recorded one."""
        steps = self.catch_log_sd if isinstance(self.catch_log_sd, tuple) else ((0, self.catch_log_sd),)
        known = (year for year in self.recorded_years if year not in self.unknown_catches)
        each = ((year, next((sd for first, sd in reversed(steps) if first <= year), 0.0)) for year in known)
        sds = {year: sd for year, sd in each if sd}
        return LatentBlock("catch_deviation", tuple(sds), tuple(sds.items()), one_sided=self.under_reported)

    @cached_property
    def latent_blocks(self) -> dict[str, LatentBlock]:
        """By name."""
        return {block.name: block for block in (self._process_block(), self._catch_block()) if block.years}

    @property
    def latent_names(self) -> list[str]:
        return [name for block in self.latent_blocks.values() for name in block.names.values()]

    @property
    def needs_mcmc(self) -> bool:
        """Whether it has latent values. They are too many for a mode or a grid, and `run` then writes chains."""
        return bool(self.latent_blocks)

    @property
    def deviations(self) -> dict[int, str]:
        """The name of each year's process deviation."""
        return self.latent_blocks["deviation"].names if self.has_process_error else {}

    @property
    def catch_deviations(self) -> dict[int, str]:
        return block.names if (block := self.latent_blocks.get("catch_deviation")) else {}

    @property
    def value_names(self) -> list[str]:
        """All that fixes a draw's history."""
        return [*self.names, *self.latent_names]

    @property
    def fitted_years(self) -> range:
        """With any intermediate ones."""
        return range(self.years.start, self.years.stop + len(self.intermediate))

    @property
    def unrecorded_years(self) -> int:
        return len(self.years) - len(self.catches)

    @property
    def recorded_years(self) -> range:
        return self.years[self.unrecorded_years :]

    @cached_property
    def unknown_catches(self) -> dict[int, str]:
        """The parameter that stands for the catch, in each year that has one."""
        within = {year: name for year in self.recorded_years if (name := f"catch_{year}") in self.names}
        return dict.fromkeys(self.years[: self.unrecorded_years], "cat0") | within

    @property
    def known_catches(self) -> dict[int, float]:
        pairs = zip(self.recorded_years, self.catches, strict=True)
        return {year: catch for year, catch in pairs if year not in self.unknown_catches}

    @property
    def status_timing(self) -> StatusTiming:
        return StatusTiming.START if self.status_at_start else StatusTiming.END

    @property
    def takes_shortcut(self) -> list[bool]:
        """For each series, whether its q is worked out from the fit."""
        return [self.q_name(place) not in self.names for place in range(len(self.indices))]

    def yearly_catches(self, values: Mapping[str, Any]) -> list[Any]:
        """What was truly caught in every one of `years`. The values may be numbers, or arrays of draws."""
        catches = self.known_catches | {year: values[name] for year, name in self.unknown_catches.items()}
        catches |= {year: catches[year] * math.e ** values[name] for year, name in self.catch_deviations.items()}
        return [catches[year] for year in self.years]

    def with_priors_as_of(self, year: int) -> "Assessment":
        """With its relative priors as they would be set if the catches ended in that year."""
        relative, known = self.relative_priors, {y: catch for y, catch in self.known_catches.items() if y <= year}
        if relative == RelativePriors():
            return self
        scaled, dated = relative.scaled(known) if any(known.values()) else {}, self.dated_status_priors
        latest = relative.dated(year, known, dated)
        return replace(
            self,
            parameters=tuple(scaled.get(parameter.name, parameter) for parameter in self.parameters),
            msy_prior=scaled.get("MSY", self.msy_prior),
            status_priors=(*dated, *latest),
            relative_priors=replace(relative, in_force=len(latest)),
        )

    @property
    def sized_by_msy(self) -> bool:
        """Whether the prior on MSY stands in place of one on K."""
        return bool(self.msy_prior) and FLAT_K in self.relative_priors.multiples

    @property
    def stated_priors(self) -> list[Parameter]:
        """The quantities whose priors say something: the estimated parameters, with MSY beside K or in its place."""
        own = [p for p in self.estimated if p.name != "K" or not self.sized_by_msy]
        return [*filter(None, [self.msy_prior]), *own]

    @property
    def dated_status_priors(self) -> tuple[StatusPrior, ...]:
        """Those that were given a year of their own."""
        return self.status_priors[: len(self.status_priors) - self.relative_priors.in_force]

    def parameter(self, name: str) -> Parameter | None:
        return next((parameter for parameter in self.parameters if parameter.name == name), None)

    def marginal_prior(self, name: str) -> Prior | None:
        if self.joint_prior and name in ("r", "n"):
            return self.joint_prior.marginal(name)
        parameter = self.msy_prior if name == "MSY" else self.parameter(name)
        return parameter.prior if parameter else None

    def display_name(self, name: str) -> str:
        """A parameter's name, with the names of its series if they have any."""
        series = ", ".join(self.indices[place].name for place in self.places_of(name))
        return name if series in ("", name.rpartition("_")[2]) else f"{name} ({series})"


# By the name of the field.
SETTINGS: dict[str, Setting] = {one.name: one.metadata["setting"] for one in fields(Assessment) if one.metadata}
