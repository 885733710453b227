"""An assessment: the data, the model and the priors."""

import math
from dataclasses import dataclass
from enum import StrEnum

from bsp_cli.model.priors import JointPrior, Prior
from bsp_cli.model.weighting import Weighting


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

    def reach(self, years: range) -> range:
        """The years in which an index can be fitted: one year's end is the next one's start."""
        return range(years.start - (self is Timing.END), years.stop + (self is Timing.START))


@dataclass(frozen=True)
class Index:
    """An abundance index, in the years that have a value. A CV that was not given is NaN."""

    name: str
    years: tuple[int, ...]
    values: tuple[float, ...]
    cvs: tuple[float, ...]
    timing: Timing = Timing.MID


@dataclass(frozen=True)
class Parameter:
    """With no prior, it is fixed at `value`. Otherwise `value` is where the search starts, if anywhere."""

    name: str
    value: float | None = None
    prior: Prior | None = None
    lower: float = 0.0
    upper: float = math.inf
    log_scale: bool = True


def kind_and_series(name: str) -> tuple[str, int | None]:
    """Of a series' own parameter, such as q_2, the place of that series among the indices."""
    kind, _, number = name.rpartition("_")
    return (kind, int(number) - 1) if number.isdigit() and kind != "deviation" else (name, None)


@dataclass(frozen=True)
class Assessment:
    """`catches` run up to the last of `years`; any years before them take the catch cat0.

    Parameters come in the order K, alpha, r, cat0, n, the variance parameters, the catchabilities,
    sigma_process. A series with no parameter q_1, q_2, ... takes the shortcut for q. Under a joint prior, r and n
    have uniform ones. `extra_process_sds` are added to sigma_process for the biomass at the start of their years.
    """

    years: range
    catches: tuple[float, ...]
    indices: tuple[Index, ...]
    parameters: tuple[Parameter, ...]
    weighting: Weighting
    curve: Curve = Curve.SCHAEFER
    continuous: bool = False
    joint_prior: JointPrior | None = None
    largest_objective: float = math.inf
    alpha_of_bmsy: bool = False
    extra_process_sds: tuple[tuple[int, float], ...] = ()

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
    def deviations(self) -> dict[int, str]:
        """The name of the process deviation at the start of each year, and at the end of the last."""
        years = range(self.years.start, self.years.stop + 1) if self.has_process_error else ()
        return {year: f"deviation_{year}" for year in years}

    @property
    def value_names(self) -> list[str]:
        """All that fixes a draw's history."""
        return [*self.names, *self.deviations.values()]

    def extra_process_sd(self, year: int) -> float:
        return dict(self.extra_process_sds).get(year, 0.0)

    @property
    def unrecorded_years(self) -> int:
        return len(self.years) - len(self.catches)

    def parameter(self, name: str) -> Parameter | None:
        return next((parameter for parameter in self.parameters if parameter.name == name), None)

    def marginal_prior(self, name: str) -> Prior | None:
        if self.joint_prior and name in ("r", "n"):
            return self.joint_prior.marginal(name)
        parameter = self.parameter(name)
        return parameter.prior if parameter else None
