"""The settings of a closed-loop test: the management procedures, and the ways in which the truth may differ."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any, NamedTuple

from bsp_cli.model.settings import Policy

USUAL_RISK = 0.05  # Of being below Blim in any one year, as ICES has it.


class ObservationModel(StrEnum):
    """What a procedure knows of the stock."""

    REFIT = "refit"
    BIOMASS = "biomass"
    INDEX = "index"
    NOTHING = "nothing"


class BiomassError(NamedTuple):
    log_sd: float = 0.0
    bias: float = 1.0
    rho: float = 0.0


@dataclass(frozen=True)
class Procedure:
    """A management procedure. `lag` is the number of years between the last with data and the quota's own.

    One that follows the index compares two spans of `window` years. A user's `function` sees the index too.
    `fallback` is the share of the last quota that is set where no new one can be worked out. A refit has the
    run's own process and catch error only with `process_error`.
    """

    name: str
    policy: Policy
    sees: ObservationModel
    lag: int = 0
    error: BiomassError = BiomassError()
    window: int = 3
    series: tuple[str, ...] = ()
    fallback: float = 1.0
    function: Callable[..., Any] | None = None
    process_error: bool = False


@dataclass(frozen=True)
class OperatingModel:
    """How the stock differs from its fit, after the last year of data. The manager is not told."""

    name: str = "as fitted"
    r_factor: float = 1.0
    K_factor: float = 1.0
    q_creep: float = 0.0
    index_power: float = 1.0
    unreported_catch: float = 0.0
    process_sd: float | None = None


@dataclass(frozen=True)
class LoopSettings:
    """The table [mse]. `years` are those under the procedures, and `series` are the indices that go on.

    The first truth is the fit's. `written` is the table that all this was read from.
    """

    procedures: tuple[Procedure, ...] = ()
    truths: tuple[OperatingModel, ...] = (OperatingModel(),)
    series: tuple[str, ...] = ()
    replicates: int = 400
    years: int = 30
    index_rho: float = 0.0
    implementation_log_sd: float = 0.0
    written: Mapping[str, Any] = field(default_factory=dict, compare=False)
    acceptable_risk: float = USUAL_RISK


class Aim(NamedTuple):
    """What tuning must meet: a least chance of a condition, in one year or else over all of them."""

    probability: float
    condition: str = "green"
    year: int | None = None


AIM_CONDITIONS = ("green", "fishing", "biomass", "Blim")
