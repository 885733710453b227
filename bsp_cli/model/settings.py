"""How an assessment is sampled, what is projected from it, and what its user calls those settings."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum

DEFAULT_SEED = 210
DEFAULT_COUNT = 1_000_000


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
    """In the order of the original's numbering."""

    QUOTA = "quota"
    RATE = "F"
    SHARE_OF_MEDIAN_FMSY = "share_of_median_Fmsy"
    SHARE_OF_FMSY = "share_of_Fmsy"


@dataclass(frozen=True)
class Policy:
    """`value` holds from the first projected year, and each of `changes` from its own year on."""

    rule: Rule
    value: float
    changes: tuple[tuple[int, float], ...] = ()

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
    """`known_catches` override every policy in their years. `interval` is None where no bounds are wanted."""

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

    @property
    def asks_anything(self) -> bool:
        return bool(self.policies or self.target)


@dataclass(frozen=True)
class Terms:
    """The run file's name, and its own words for the settings that messages mention."""

    file: str = ""
    words: Mapping[str, str] = field(default_factory=dict)

    def __call__(self, setting: str) -> str:
        return self.words.get(setting, setting)

    def command(self, stage: str) -> str:
        return f'`bsp {stage} "{self.file}"`' if " " in self.file else f"`bsp {stage} {self.file}`"
