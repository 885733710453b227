"""The model's parameters, and their default priors."""

import math
from dataclasses import dataclass, replace

from bsp_cli.model.priors import Family, Prior, lognormal_by_median


@dataclass(frozen=True)
class Parameter:
    """With no prior, it is fixed at `value`. Otherwise `value` is where the search starts, if anywhere."""

    name: str
    value: float | None = None
    prior: Prior | None = None
    lower: float = 0.0
    upper: float = math.inf
    log_scale: bool = True

    @property
    def may_be_negative(self) -> bool:
        return self.lower < 0

    @property
    def unit(self) -> float:
        """For one that has no log, a change that is about as large as one of 1 in a log."""
        spread = self.prior.arguments[1] if self.prior and self.prior.arguments else math.inf
        return min(spread, (self.upper - self.lower) / 4)


# Part of the run file's format: a change would change users' results. A kind may be negative if it may be so here.
DEFAULTS = {
    parameter.name: parameter
    for parameter in (
        Parameter("K", None, Prior(Family.LOG_UNIFORM), 1, 100),  # Times the largest catch.
        Parameter("r", None, lognormal_by_median(0.2, 1.0), 0.005, 2.0),
        Parameter("alpha", 1.0),
        Parameter("n", None, lognormal_by_median(2.0, 0.5), 0.2, 10.0),
        Parameter("cat0"),  # It must be given.
        Parameter("sigma", None, lognormal_by_median(0.25, 0.75), 0.01, 5.0),
        Parameter("cv_factor", None, lognormal_by_median(1.0, 1.5), 1e-4, 1e4),
        Parameter("q", None, Prior(Family.LOG_UNIFORM), 1e-30, 1e30),  # Only where the shortcut cannot stand in for it.
        Parameter("q_creep", lower=-0.5, upper=0.5),  # These are absent by default. Their bounds always hold.
        Parameter("rho", lower=-1.0, upper=1.0),
        Parameter("catch"),
        Parameter("sigma_process", None, lognormal_by_median(0.07, 0.75), 0.001, 1.0),
    )
}


def kind_and_series(name: str) -> tuple[str, int | None]:
    """Of a series' own parameter, such as q_2, the place of that series among the indices."""
    kind, _, number = name.rpartition("_")
    if not number.isdigit() or kind not in DEFAULTS:
        return name, None
    return kind, None if kind == "catch" else int(number) - 1


def is_catch(name: str) -> bool:
    return kind_and_series(name)[0] in ("cat0", "catch")


def default_parameter(name: str, largest_catch: float) -> Parameter:
    default, unit = DEFAULTS[kind_and_series(name)[0]], largest_catch if name == "K" else 1
    return replace(default, name=name, lower=default.lower * unit, upper=default.upper * unit)
