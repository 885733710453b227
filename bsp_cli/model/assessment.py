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


@dataclass(frozen=True)
class Assessment:
    """`catches` run up to the last of `years`; any years before them take the catch cat0.

    Parameters come in the order K, alpha, r, cat0, n, the variance parameters, the catchabilities. A series
    with no parameter q_1, q_2, ... takes the shortcut for q. Under a joint prior, r and n have uniform ones.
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

    @property
    def names(self) -> list[str]:
        return [parameter.name for parameter in self.parameters]

    @property
    def estimated(self) -> list[Parameter]:
        return [parameter for parameter in self.parameters if parameter.prior]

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
