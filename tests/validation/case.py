import math
from collections.abc import Callable
from dataclasses import dataclass

from support import Z

# A reference from another sampler is taken to have had the effective size that our own stopping rule asks for.
REFERENCE_SIZE = 10_000


@dataclass(frozen=True)
class Figure:
    """With no tolerance, it is shown and not checked. A reference that `is_sampled` anew varies by processor."""

    name: str
    reference: float
    ours: float
    tolerance: float | None
    is_sampled: bool = False

    @property
    def agrees(self):
        return self.tolerance is None or abs(self.ours - self.reference) <= self.tolerance


@dataclass(frozen=True)
class Case:
    """`figures` takes a BSP directory: the examples, or else the real `stock`."""

    title: str
    text: str
    figures: Callable
    stock: str | None = None


def half_digit(printed):
    """Half a unit in the last place of a number as it was printed."""
    digits, _, exponent = printed.upper().partition("E")
    return 0.5 * 10.0 ** (int(exponent or 0) - len(digits.partition(".")[2]))


def as_printed(name, printed, ours, share=1e-4):
    """Within the rounding of the print, and a share for the tolerance of a search."""
    return Figure(name, float(printed), ours, half_digit(printed) + share * abs(float(printed)))


def relative(name, reference, ours, share):
    return Figure(name, reference, ours, share * abs(reference))


def sampled(name, printed, entry, key="mean"):
    """Within the Monte Carlo errors of both. `entry` is from a summary file."""
    error = math.hypot(entry["mcse"], entry["sd"] / math.sqrt(REFERENCE_SIZE))
    error *= math.sqrt(math.pi / 2) if key == "median" else 1
    return Figure(f"{name}, {key}", float(printed), entry[key], Z * error + half_digit(printed))
