"""How an assessment is sampled, what is projected from it, and what its user calls those settings."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from typing import NamedTuple

from bsp_cli.model.harvest_rules import USUAL_BLIM, HarvestRule, QuotaLimits, ReferencePoint

DEFAULT_SEED = 210
DEFAULT_COUNT = 1_000_000
DEFAULT_HORIZONS = (5, 10, 15)


class Importance(StrEnum):
    STUDENT = "t"
    PRIORS = "priors"
    ADAPTIVE = "adaptive"


@dataclass(frozen=True)
class Sampling:
    """The last three fields shape the t alone."""

    importance: Importance = Importance.ADAPTIVE
    correlations: bool = True
    expansion: float = 1.0
    df: float = 4.0


class Rule(StrEnum):
    """The kinds of policy, by their keys in the run file."""

    QUOTA = "quota"
    RATE = "F"
    SHARE_OF_MEDIAN_FMSY = "share_of_median_Fmsy"
    SHARE_OF_FMSY = "share_of_Fmsy"
    SHARE_OF_FCUR = "share_of_Fcur"
    SHARE_OF_RECENT_CATCH = "share_of_recent_catch"
    CONTROL = "rule"


ORIGINALS_RULES = tuple(Rule)[:4]  # In the order of its numbering.


@dataclass(frozen=True)
class Policy:
    """`value` holds from the first projected year, and each of `changes` from its own year on.

    Under a harvest rule, which is its `control`, the value multiplies the rule's F. `name` is the user's own.
    """

    rule: Rule
    value: float
    changes: tuple[tuple[int, float], ...] = ()
    control: HarvestRule | None = None
    limits: QuotaLimits = QuotaLimits()
    name: str = ""

    def value_in(self, year: int) -> float:
        return next((value for start, value in reversed(self.changes) if start <= year), self.value)


class Condition(StrEnum):
    FISHING = "fishing"  # F below Fmsy
    BIOMASS = "biomass"  # Biomass at Bmsy or above
    GREEN = "green"  # Both


@dataclass(frozen=True)
class QuotaTarget:
    probability: float
    year: int
    condition: Condition = Condition.GREEN


@dataclass(frozen=True)
class ProjectionSettings:
    """Every policy starts after the `known_catches`, and then the `years_at_fcur`.

    `interval` is None where no bounds are wanted. `catch_options` are policies for the year of advice alone.
    """

    policies: tuple[Policy, ...]
    horizons: tuple[int, ...]
    reference_year: int
    interval: tuple[float, float] | None = (0.1, 0.9)
    bin_by: str | None = None
    bin_edges: tuple[float, ...] = ()
    depletion_threshold: float = 0.2
    known_catches: tuple[tuple[int, float], ...] = ()
    target: QuotaTarget | None = None
    prevent_overshoot: bool = False
    years_at_fcur: int = 0
    recent_years: int = 3
    last_quota: float | None = None
    blim: ReferencePoint | None = None
    btrigger: ReferencePoint | None = None
    advice: Policy | None = None
    catch_options: tuple[Policy, ...] = ()

    @property
    def asks_anything(self) -> bool:
        return bool(self.policies or self.target or self.advice)

    @property
    def lead_years(self) -> int:
        return len(self.known_catches) + self.years_at_fcur

    @property
    def lead_catches(self) -> tuple[float | None, ...]:
        """Of each year before the policies, with None for one at the present F."""
        return (*(catch for _, catch in self.known_catches), *[None] * self.years_at_fcur)

    def intermediate(self, years: range, last_seen: float) -> tuple[float | None, ...]:
        """Those of them that a fit must run through, to reach the time of the last index point."""
        return self.lead_catches[: max(math.ceil(last_seen - 1e-9) - years.stop, 0)]

    @property
    def advised(self) -> Policy | None:
        """The harvest rule that heads the catch options."""
        return self.advice or next((policy for policy in self.policies if policy.control), None)

    @property
    def reference_points(self) -> dict[str, ReferencePoint]:
        return {"Blim": self.blim or USUAL_BLIM} | ({"Btrigger": self.btrigger} if self.btrigger else {})

    @property
    def risk_points(self) -> dict[str, ReferencePoint]:
        """Those that get a table of risks: none unless a rule or a reference point is given."""
        return self.reference_points if self.blim or self.btrigger or self.advised else {}

    @property
    def every_policy(self) -> tuple[Policy, ...]:
        return tuple(filter(None, [*self.policies, self.advice, *self.catch_options]))

    @property
    def limits_change(self) -> bool:
        """Whether any quota is held near the last one."""
        return any(one.limits.max_rise is not None or one.limits.max_fall is not None for one in self.every_policy)


@dataclass(frozen=True)
class Terms:
    """The run file's name, and its own words for the settings that messages mention."""

    file: str = ""
    words: Mapping[str, str] = field(default_factory=dict)

    def __call__(self, setting: str) -> str:
        return self.words.get(setting, setting)

    def command(self, stage: str) -> str:
        return f'`bsp {stage} "{self.file}"`' if " " in self.file else f"`bsp {stage} {self.file}`"


class DiagnosticPart(StrEnum):
    """The residuals need no refit, and are always tested. The retrospective includes the hindcast."""

    RESIDUALS = "residuals"
    RETROSPECTIVE = "retrospective"
    INFLUENCE = "influence"
    SENSITIVITY = "sensitivity"


PEELS, MOST_PEELS = 5, 20


class DiagnosticPlan(NamedTuple):
    """With no parts named in `only`, all are run."""

    only: tuple[DiagnosticPart, ...] = ()
    peels: int = PEELS

    @property
    def skipped(self) -> tuple[DiagnosticPart, ...]:
        wanted = (DiagnosticPart.RESIDUALS, *(self.only or DiagnosticPart))
        return tuple(part for part in DiagnosticPart if part not in wanted)
