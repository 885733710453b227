"""The checks that both families of model have."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from statistics import fmean

from bsp_cli.diagnostics.findings import Check, DeviationTests, ForecastBias, OneStepResiduals
from bsp_cli.spict.laplace_fit import WIDEST
from bsp_cli.spict.uncertainty import Quantity

LEVEL, STRICT_LEVEL = 0.05, 0.01
GOOD_RHO, BAD_RHO = (-0.15, 0.2), (-0.22, 0.3)
_WARNING_SCORE, _FAILING_SCORE = 1.0, 1.5
_LEAST_REVISION = 0.3  # Of a forecast's sd: what later data are taken to settle of it, at the least.
_FAULTS = {"bias": "are biased", "autocorrelation": "are autocorrelated", "normality": "are not normal"}
_FAULTS |= {"trend": "have a trend", "runs": "make long runs", "correlation": "are correlated from year to year"}


def _by_tests(name: str, p_values: Mapping[str, float], fails_below: float, advice: str) -> Check:
    tests = ", ".join(f"{test} {p:.3f}" for test, p in p_values.items())
    if not (faults := [_FAULTS[test] for test, p in p_values.items() if p < LEVEL]):
        return Check(name, "pass", f"No test finds fault (p values: {tests}).")
    why = f"They {' and '.join(faults)} (p values: {tests}). {advice}"
    return Check(name, "fail" if min(p_values.values()) < fails_below else "warn", why)


def residuals_check(name: str, one: OneStepResiduals, fails_below: float) -> Check:
    if not one.p_values:
        return Check(name, "warn", "They are too few to test.")
    return _by_tests(name, one.p_values, fails_below, "The model does not predict this series as it claims to.")


def deviations_checks(found: DeviationTests | None) -> Iterator[Check]:
    if found:
        sizes = f"Their estimates have an sd of {found.sd:.2f}, and a lag-1 correlation of {found.correlation:.2f}."
        advice = "Productivity may have changed, which the projections leave out."
        check = _by_tests("Process deviations", found.p_values, STRICT_LEVEL, advice)
        yield Check(check.name, check.result, f"{check.why} {sizes}")


def limits_checks(limits: Mapping[str, tuple[float, float]]) -> Iterator[Check]:
    for name, (lower, upper) in limits.items():
        is_usable = upper <= WIDEST * lower
        span = "within" if is_usable else "which is too wide to advise by: more than"
        why = f"They run from {lower:.3g} to {upper:.3g}, {span} a factor of {WIDEST}."
        yield Check.of(f"Limits of {name}", is_usable, why if math.isfinite(upper) else "There are none.")


def forecast_bias(pairs: Iterable[tuple[Quantity, Quantity]]) -> ForecastBias | None:
    """From each peel's forecast, and the whole fit's estimate. A revision's variance is the fall between theirs."""
    usable = [(ahead, whole) for ahead, whole in pairs if ahead.value > 0 and whole.value > 0 and ahead.log_sd > 0]
    if not usable:
        return None

    def score(ahead: Quantity, whole: Quantity) -> float:
        variance = max((_LEAST_REVISION * ahead.log_sd) ** 2, ahead.log_sd**2 - whole.log_sd**2)
        return math.log(ahead.value / whole.value) / math.sqrt(variance)

    return ForecastBias(
        fmean(ahead.value / whole.value - 1 for ahead, whole in usable), fmean(score(*p) for p in usable)
    )


def forecast_checks(found: ForecastBias | None) -> Iterator[Check]:
    """A bias counts only where it is both large, and more than the forecasts' own uncertainty."""

    def is_beyond(allowed: Sequence[float], score: float) -> bool:
        return bool(found and not allowed[0] <= found.rho <= allowed[1] and abs(found.score) > score)

    if found:
        way = "higher" if found.rho > 0 else "lower"
        why = f"A year past their data, the peels put B/Bmsy {abs(found.rho):.0%} {way} than the whole fit does"
        why += f", which is {abs(found.score):.1f} of their own sds."
        if is_beyond(GOOD_RHO, _WARNING_SCORE):
            why += " The advice rests on such a forecast."
            yield Check("Forecast bias", "fail" if is_beyond(BAD_RHO, _FAILING_SCORE) else "warn", why)
        else:
            yield Check("Forecast bias", "pass", why)
