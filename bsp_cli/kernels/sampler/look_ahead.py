"""The backward pass of the Kalman proposal, and the draws that it steers. docs/kalman-proposal.md derives them."""

from bsp_cli.kernels.layout import Array, Struct
from bsp_cli.kernels.support.jit import helper, inline


@inline
def _coupling(now: Struct, i: int) -> float:
    """A mid-year index sees mid_offset + mid_share x + (1 - mid_share) x', which ties x to last year's x'."""
    return now.mid_precision[i] * now.mid_share[i] * (1 - now.mid_share[i])


@inline
def _of_deviation(now: Struct, i: int) -> tuple[float, float, float]:
    """With x = expected + deviation: the deviation's precision, its tie to the expected value, and its information."""
    tie = now.precision[i] + now.cross_precision[i]
    return tie + now.cross_precision[i] + now.carry_precision[i], tie, now.information[i] + now.carry_information[i]


@helper
def _take_in_year(now: Struct, count: int) -> None:
    """Add the year's own indices, and integrate out its process deviation."""
    for i in range(count):
        share, variance = now.mid_share[i], now.sd[i] ** 2
        now.precision[i] += now.index_precision[i] + now.mid_precision[i] * share * share
        now.information[i] += (
            now.index_information[i] + (now.mid_information[i] - now.mid_precision[i] * now.mid_offset[i]) * share
        )
        own, tie, information = _of_deviation(now, i)
        precision, cross, carried = now.precision[i], now.cross_precision[i], now.carry_precision[i]
        ratio = now.variance_ratio[i] = 1 / (1 + variance * own)
        now.expected_precision[i] = ratio * (precision + variance * (precision * carried - cross * cross))
        now.expected_information[i] = ratio * (
            now.information[i] + variance * (now.information[i] * (cross + carried) - now.carry_information[i] * tie)
        )
        now.expected_coupling[i] = ratio * _coupling(now, i) * (1 + variance * (cross + carried))
        now.expected_carry[i] = ratio * tie
        now.catch_ratio[i] = 1 / (1 + now.catch_effect[i] ** 2 * now.expected_precision[i])


@helper
def _hand_back(now: Struct, before: Struct, fading: float, count: int) -> None:
    """Integrate out the catch's deviation, and put what is left in terms of the year before."""
    for i in range(count):
        own, _, information = _of_deviation(now, i)
        coupling, variance, ratio, kept = _coupling(now, i), now.sd[i] ** 2, now.variance_ratio[i], now.catch_ratio[i]
        by_biomass, by_carry, pull = now.expected_coupling[i], now.expected_carry[i], now.expected_information[i]
        a, b, spread = now.intercept[i], now.slope[i], kept * now.catch_effect[i] ** 2
        precision, left = now.expected_precision[i], kept * (pull - now.expected_precision[i] * a)
        shift = kept * a + spread * pull
        fade, rest = 1 / (1 + fading * (variance + now.catch_effect[i] ** 2)), 1 - now.mid_share[i]
        before.precision[i] = now.mid_precision[i] * rest * rest + fade * (
            kept * b * (precision * b + 2 * by_biomass) - spread * by_biomass**2 - ratio * variance * coupling**2
        )
        before.information[i] = (now.mid_information[i] - now.mid_precision[i] * now.mid_offset[i]) * rest + fade * (
            b * left - by_biomass * shift - ratio * variance * coupling * information
        )
        carry = fade * now.carry[i]
        before.cross_precision[i] = carry * (by_carry * (kept * b - spread * by_biomass) + ratio * coupling)
        before.carry_precision[i] = carry * now.carry[i] * (ratio * own - spread * by_carry**2)
        before.carry_information[i] = carry * (ratio * information - by_carry * shift)


@helper
def look_ahead(years: Array, fading: float, count: int) -> None:
    """What the data from each year on say of its log biomass and its process deviation.

    With `fading`, later data count for less with each year of noise between.
    """
    last = years[len(years) - 1]
    for i in range(count):
        last.precision[i] = last.information[i] = 0.0
        last.cross_precision[i] = last.carry_precision[i] = last.carry_information[i] = 0.0
    for year in range(len(years) - 1, -1, -1):
        _take_in_year(years[year], count)
        if year:
            _hand_back(years[year], years[year - 1], fading, count)


@helper
def draw_catch_towards(now: Struct, path: Struct, count: int) -> None:
    """The likeliest deviation of the catch before this year, in its own sds, from last year's biomass and deviation."""
    for i in range(count):
        last = path.log_biomass[i]
        towards = (
            now.expected_information[i]
            - now.expected_precision[i] * (now.intercept[i] + now.slope[i] * last)
            - now.expected_coupling[i] * last
            - now.expected_carry[i] * now.carry[i] * path.deviation[i]
        )
        path.catch_standard[i] = now.catch_effect[i] * now.catch_ratio[i] * towards


@helper
def draw_towards(now: Struct, path: Struct, count: int) -> None:
    """The part of the process deviation that is `carried` over, and the likeliest new part in its own sds."""
    for i in range(count):
        own, tie, information = _of_deviation(now, i)
        path.carried[i] = now.carry[i] * path.deviation[i]
        towards = information - _coupling(now, i) * path.log_biomass[i] - tie * path.expected[i] - own * path.carried[i]
        path.standard[i] = now.sd[i] * now.variance_ratio[i] * towards
