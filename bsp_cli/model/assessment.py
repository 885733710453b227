"""An assessment: the data, the model and the priors."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, fields, replace
from enum import StrEnum
from typing import Any, NamedTuple

from bsp_cli.errors import InputError
from bsp_cli.model.checks import mistakes_in
from bsp_cli.model.parameters import Parameter, default_parameter, kind_and_series
from bsp_cli.model.priors import JointPrior, Prior
from bsp_cli.model.weighting import WEIGHTINGS_BY_NAME, Weighting


class Curve(StrEnum):
    SCHAEFER = "schaefer"
    FLETCHER_SCHAEFER = "fletcher-schaefer"
    FOX = "fox"
    PELLA_TOMLINSON = "pella-tomlinson"

    @property
    def has_shape(self) -> bool:
        return self in (Curve.FLETCHER_SCHAEFER, Curve.PELLA_TOMLINSON)


class Timing(StrEnum):
    START = "start"
    MID = "mid"
    END = "end"

    @property
    def share(self) -> float:
        """Of the year that has gone by."""
        return list(Timing).index(self) / 2


@dataclass(frozen=True)
class Index:
    """An abundance index, in the years that have a value. A CV that was not given is NaN.

    `times` take the place of `timing`: each is a year, and the share of it that had gone by.
    """

    name: str
    years: tuple[int, ...]
    values: tuple[float, ...]
    cvs: tuple[float, ...]
    timing: Timing = Timing.MID
    times: tuple[tuple[int, float], ...] = ()

    @property
    def shares(self) -> list[float]:
        """Of each of its years. One with no time of its own takes that of the year before."""
        known, shares = dict(self.times), [self.timing.share]
        for year in self.years:
            shares.append(known.get(year, shares[-1]))
        return shares[1:]

    def at(self, shares: Sequence[float]) -> "Index":
        """Observed at these shares of its years."""
        for timing in Timing:
            if set(shares) == {timing.share}:
                return replace(self, timing=timing, times=())
        return replace(self, timing=Timing.MID, times=tuple(zip(self.years, shares, strict=True)))

    def years_outside(self, years: range) -> list[int]:
        """Those that a model of `years` cannot fit. One year's end is the next one's start."""
        times = zip(self.years, self.shares, strict=True)
        return [year for year, share in times if not years.start <= year + share <= years.stop]


@dataclass(frozen=True)
class LatentBlock:
    """An unknown for each of some years. Its law is in `latent`, with an sd of `scale` plus that year's extra."""

    name: str
    years: range
    scale: str
    extra_sds: tuple[tuple[int, float], ...] = ()

    @property
    def names(self) -> dict[int, str]:
        return {year: f"{self.name}_{year}" for year in self.years}


class Setting(NamedTuple):
    """A key under [model]. With no `choices`, its type is its default's: a flag, an amount, or amounts by year.

    `says` is what `check` and the report add when it is not at its default.
    """

    key: str
    default: Any
    choices: Mapping[str, Any] | None = None
    says: str = ""


def _setting(key: str, default: Any, choices: Mapping[str, Any] | None = None, says: str = "") -> Any:
    """From this alone, a field is read from the run file, written to it, swept, described and digested."""
    return field(default=default, metadata={"setting": Setting(key, default, choices, says)})


@dataclass(frozen=True)
class Assessment:
    """`catches` run up to the last of `years`; any years before them take the catch cat0. Nonsense is refused.

    Parameters may be given in any order, and one that the model needs and lacks takes its default prior. A series with
    no parameter q_1, q_2, ... takes the shortcut for q, and sigma_process brings process error. Under a joint prior,
    r and n have uniform ones. `extra_process_sds` are added to sigma_process at the start of their years.
    """

    years: range
    catches: tuple[float, ...]
    indices: tuple[Index, ...]
    parameters: tuple[Parameter, ...] = ()
    _: KW_ONLY
    joint_prior: JointPrior | None = None
    largest_objective: float = math.inf
    curve: Curve = _setting("curve", Curve.SCHAEFER, {curve.value: curve for curve in Curve})
    continuous: bool = _setting("time", False, {"discrete": False, "continuous": True})
    weighting: Weighting = _setting("variance", WEIGHTINGS_BY_NAME["per-series"], WEIGHTINGS_BY_NAME)
    alpha_of_bmsy: bool = _setting(
        "alpha_share_of", False, {"K": False, "Bmsy": True}, "alpha is the first biomass as a share of Bmsy."
    )
    extra_process_sds: tuple[tuple[int, float], ...] = _setting("extra_process_sd", ())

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
        count = len(self.indices)
        return (
            {"K": True, "alpha": True, "r": True, "cat0": self.unrecorded_years > 0}
            | ({"n": True} if self.curve.has_shape else {})
            | dict.fromkeys(self.weighting.parameter_names(count), True)
            | {f"q_{number}": False for number in range(1, count + 1)}
            | {"sigma_process": False}
        )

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

    @property
    def latent_blocks(self) -> dict[str, LatentBlock]:
        """By name. There is a process deviation at the start of each year, and at the end of the last."""
        edges = range(self.years.start, self.years.stop + 1)
        blocks = [LatentBlock("deviation", edges, "sigma_process", self.extra_process_sds)]
        return {block.name: block for block in blocks if block.scale in self.names}

    @property
    def latent_names(self) -> list[str]:
        return [name for block in self.latent_blocks.values() for name in block.names.values()]

    @property
    def needs_mcmc(self) -> bool:
        """Latent values are too many for a mode, a grid or importance sampling."""
        return bool(self.latent_blocks)

    @property
    def deviations(self) -> dict[int, str]:
        """The name of each year's process deviation."""
        return self.latent_blocks["deviation"].names if self.has_process_error else {}

    @property
    def value_names(self) -> list[str]:
        """All that fixes a draw's history."""
        return [*self.names, *self.latent_names]

    @property
    def unrecorded_years(self) -> int:
        return len(self.years) - len(self.catches)

    @property
    def takes_shortcut(self) -> list[bool]:
        """For each series, whether its q is worked out from the fit."""
        return [f"q_{number}" not in self.names for number in range(1, len(self.indices) + 1)]

    def yearly_catches(self, cat0: Any) -> list[Any]:
        """For every one of `years`. `cat0` may be a number, or an array of draws."""
        return [*[cat0] * self.unrecorded_years, *self.catches]

    def parameter(self, name: str) -> Parameter | None:
        return next((parameter for parameter in self.parameters if parameter.name == name), None)

    def marginal_prior(self, name: str) -> Prior | None:
        if self.joint_prior and name in ("r", "n"):
            return self.joint_prior.marginal(name)
        parameter = self.parameter(name)
        return parameter.prior if parameter else None

    def display_name(self, name: str) -> str:
        """A parameter's name, with its series' name if that has one."""
        place = kind_and_series(name)[1]
        if place is None or (series := self.indices[place].name) == str(place + 1):
            return name
        return f"{name} ({series})"


# By the name of the field.
SETTINGS: dict[str, Setting] = {one.name: one.metadata["setting"] for one in fields(Assessment) if one.metadata}
