"""What a diagnosis finds. These classes are the layout of diagnostics##.json, so a field may only ever be added."""

from dataclasses import dataclass, field
from typing import Literal

from bsp_cli.model.settings import DiagnosticPart, QuotaTarget
from bsp_cli.model.status_timing import StatusTiming
from bsp_cli.posterior.bounds import NOTABLE_CHANCE, NOTABLE_SHARE

# Biomass is at the start of each year.
SHOWN_PATHS = ("B", "F", "B/Bmsy", "F/Fmsy")
SENSITIVE = 0.05  # Under power scaling, as Kallioinen et al. (2024) advise.


@dataclass(frozen=True)
class Runs:
    """The runs test. `p` is None for fewer than four residuals."""

    runs: int
    positive: int
    negative: int
    p: float | None


@dataclass(frozen=True)
class Prediction:
    """Of an index in `year`, by the fit that stops a year short of it. `previous` is the last value before."""

    year: int | float
    observed: float
    predicted: float
    previous: float


@dataclass(frozen=True)
class SeriesFit:
    """Residuals are posterior medians of the log of observed over fitted."""

    name: str
    years: list[int]
    residuals: list[float]
    rmse: float
    sdnr: float | None
    predictive_p: float
    runs: Runs
    hindcast: list[Prediction]
    mase: float | None
    adjusted_mase: float | None = None


@dataclass(frozen=True)
class OneStepResiduals:
    """Each point against its prediction from earlier data, as a normal score. Too few of them have no `p_values`."""

    name: str
    time: list[float]
    residual: list[float]
    p_values: dict[str, float]


@dataclass(frozen=True)
class DeviationTests:
    """The `sd` and the lag-1 `correlation` are of the estimated process deviations of those `years`."""

    years: list[int]
    deviations: list[float]
    sd: float
    correlation: float
    p_values: dict[str, float]


@dataclass(frozen=True)
class ForecastBias:
    """Of the peels' B/Bmsy a year past their data: the mean relative error, and the mean error in its own sds."""

    rho: float
    score: float


@dataclass(frozen=True)
class Trajectory:
    """Posterior medians: `paths` by the model's years, and `estimates` of the headline quantities.

    `log_sds` are those of the path of B/Bmsy.
    """

    paths: dict[str, list[float]]
    estimates: dict[str, float]
    log_sds: list[float] = field(default_factory=list)


@dataclass(frozen=True)
class Variant:
    """A fit to part of the data: up to `last_year`, or without the series `left_out`.

    One that was not fitted, or that overflowed, has no `trajectory`.
    """

    state: Literal["converged", "not converged", "not fitted"]
    remark: str
    trajectory: Trajectory | None
    last_year: int | None = None
    left_out: str | None = None


@dataclass(frozen=True)
class PriorPosterior:
    """Posterior over prior. None where the prior has no such moment."""

    name: str
    mean_ratio: float | None
    squared_cv_ratio: float | None


@dataclass(frozen=True)
class Advice:
    """P(B<Bmsy) and P(F>Fmsy), the medians of B/Bmsy, F/Fmsy and MSY, and two quotas.

    `quota` is the largest that meets a target, if any does. `advice` is the one that the run advises, if it does.
    """

    overfished: float
    overfishing: float
    biomass: float
    fishing: float
    msy: float
    quota: float | None
    advice: float | None = None

    @property
    def tested(self) -> float | None:
        """The quota that a change of prior is judged by."""
        return self.quota if self.advice is None else self.advice


@dataclass(frozen=True)
class PriorChange:
    """One prior, changed alone. A refit that has not converged gives no `advice`, and `remark` says why."""

    assumption: str
    change: str
    method: Literal["reweighted", "refitted", "not converged"]
    advice: Advice | None
    pareto_k: float | None = None
    remark: str = ""

    def movements(self, base: Advice) -> list[float]:
        """Of the two chances, MSY and the quota, over the least that is notable. A small quota is judged by MSY."""
        if not (new := self.advice):
            return [0.0] * 4
        chances = abs(new.overfished - base.overfished), abs(new.overfishing - base.overfishing)
        quota, before = new.tested or 0.0, base.tested or 0.0
        shares = abs(new.msy / base.msy - 1), abs(quota - before) / max(before, base.msy / 2)
        return [*(chance / NOTABLE_CHANCE for chance in chances), *(share / NOTABLE_SHARE for share in shares)]

    def movement(self, base: Advice) -> float:
        return max(self.movements(base))


@dataclass(frozen=True)
class PowerScaling:
    """The sensitivity of a prior's own quantity, to that prior and to the likelihood."""

    assumption: str
    prior: float
    likelihood: float

    @property
    def reading(self) -> str:
        if self.prior < SENSITIVE:
            return "the data decide"
        return "the prior and the data conflict" if self.likelihood >= SENSITIVE else "the data are weak"


@dataclass(frozen=True)
class Sensitivity:
    """Each change of prior, with those that move the advice the most first.

    `advised_by` says what gives the advised quota, if anything does. With `is_usual_target`, the run has no `target`.
    """

    status_timing: StatusTiming
    target: QuotaTarget
    base: Advice
    changes: list[PriorChange]
    scalings: list[PowerScaling]
    advised_by: str = ""
    is_usual_target: bool = False


@dataclass(frozen=True)
class Check:
    name: str
    result: Literal["pass", "warn", "fail"]
    why: str

    @staticmethod
    def of(name: str, passed: bool, why: str) -> "Check":
        return Check(name, "pass" if passed else "fail", why)


@dataclass(frozen=True)
class Diagnosis:
    """`mohns_rho` is empty where no peel converged. `mase` is pooled over the series.

    The parts that were `skipped` are empty. `limits` are the 95% ones of the status.
    """

    years: list[int]
    base: Trajectory
    series: list[SeriesFit]
    peels: list[Variant]
    mohns_rho: dict[str, float]
    mase: float | None
    influence: list[Variant]
    learning: list[PriorPosterior]
    checklist: list[Check]
    adjusted_mase: float | None = None
    sensitivity: Sensitivity | None = None
    paths_biomass_at: str = "start of year"
    skipped: tuple[DiagnosticPart, ...] = ()
    one_step_residuals: list[OneStepResiduals] = field(default_factory=list)
    deviations: DeviationTests | None = None
    forecast_bias: ForecastBias | None = None
    limits: dict[str, tuple[float, float]] = field(default_factory=dict)

    @property
    def failed_refits(self) -> str:
        """In words. Empty if none failed to converge."""
        count = sum(variant.state == "not converged" for variant in (*self.peels, *self.influence))
        return f"{count} of the refits, which the checks leave out" if count else ""

    @property
    def hindcast_points(self) -> int:
        return sum(len(one.hindcast) for one in self.series)
