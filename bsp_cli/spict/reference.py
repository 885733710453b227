"""Reference points, deterministic or lowered for process error, as in Pedersen and Berg (2017)."""

from typing import NamedTuple

from bsp_cli.model.sample import Array


class ReferencePoints(NamedTuple):
    Bmsy: Array
    Fmsy: Array
    MSY: Array


def intrinsic_rate(m: Array, capacity: Array, n: Array) -> Array:
    return m / capacity * n ** (n / (n - 1))


def reference_points(m: Array, capacity: Array, n: Array, sigma: Array | float) -> ReferencePoints:
    """With a `sigma` of zero they are the deterministic ones."""
    biomass = capacity * n ** (1 / (1 - n))
    rate, variance = m / biomass, sigma**2
    room = 2 - rate
    return ReferencePoints(
        biomass * (1 - variance * (1 + rate * (n - 2) / 2) / (rate * room**2)),
        rate - variance * (n - 1) * (1 - rate) / room**2,
        m * (1 - variance * (n / 2) / (rate * room)),
    )
