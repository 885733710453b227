"""Harvest control rules, the limits on their quotas, and the biomass that risks are measured against."""

from enum import StrEnum
from typing import NamedTuple


class Scale(StrEnum):
    """What a biomass is measured in, by its key in the run file."""

    BMSY = "B_over_Bmsy"
    K = "B_over_K"
    CATCH_UNITS = "biomass"

    @property
    def unit(self) -> str:
        """The name of a draw's column, if any."""
        return self.partition("_over_")[2]


class ReferencePoint(NamedTuple):
    scale: Scale
    value: float

    @property
    def words(self) -> str:
        return f"{self.value:,.12g} {self.scale.unit}".strip()


USUAL_BLIM = ReferencePoint(Scale.BMSY, 0.3)  # As ICES and NAFO have it for production models.


class HarvestRule(NamedTuple):
    """F/Fmsy against biomass: through the corners, and level outside them. Two corners at one biomass make a step.

    A `bend` above 1 bows each piece upwards, and one below 1 downwards. The quota is that `percentile` of the catch.
    """

    name: str
    biomass: tuple[float, ...]
    rates: tuple[float, ...]
    scale: Scale = Scale.BMSY
    bend: float = 1.0
    percentile: float = 50.0


class QuotaLimits(NamedTuple):
    """A quota is set `every` so many years. The limits on its change are shares of the last one.

    They apply only where the biomass, on the rule's own scale, is `limits_above` or more.
    """

    every: int = 1
    max_rise: float | None = None
    max_fall: float | None = None
    max_quota: float | None = None
    limits_above: float = 0.0


class NamedRule(NamedTuple):
    rule: HarvestRule
    limits: QuotaLimits = QuotaLimits()


def _leaf(name: str, bend: float) -> NamedRule:
    return NamedRule(HarvestRule(name, (0.3, 0.75), (0.0, 0.85), bend=bend))


LINE, LEAF_EDGES = "line", (1 / 3, 3.0)
# Part of the run file's format: a change would change users' results.
NAMED_RULES = {
    named.rule.name: named
    for named in (
        _leaf("nafo-lower", LEAF_EDGES[0]),
        _leaf("nafo-midrib", 1.0),
        _leaf("nafo-upper", LEAF_EDGES[1]),
        NamedRule(HarvestRule("ices", (0.3, 0.3, 0.5), (0.0, 0.6, 1.0), percentile=35.0)),
        NamedRule(HarvestRule("iccat-albacore", (0.4, 1.0), (0.1, 0.8)), QuotaLimits(3, 0.25, 0.2, limits_above=1.0)),
    )
}
