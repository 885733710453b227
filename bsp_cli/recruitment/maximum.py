"""Maximum likelihood. Given beta, the best alpha and sigma have closed forms, so a scan of beta finds the top."""

import math
from dataclasses import dataclass

import numpy as np

from bsp_cli.inference.newton import differences, steps_for
from bsp_cli.model.sample import Array
from bsp_cli.recruitment.curves import RecruitCurve
from bsp_cli.recruitment.model import CurveModel

_ZOOMS = 8
_LEAST_SIGMA = 1e-7  # With no scatter at all, the likelihood would have no top.
_ROUNDING = 1e-12  # Of a log likelihood, as a share of it.


@dataclass(frozen=True)
class Maximum:
    """`boundary` is "zero" or "infinite" where beta's estimate is so, and then the standard errors are NaN.

    `values` are finite even then. The gains are in log likelihood, over beta at zero and at infinity.
    """

    values: Array
    estimates: dict[str, float]
    errors: dict[str, float]
    log_likelihood: float
    boundary: str | None
    gain_over_zero: float
    gain_over_infinite: float


def _profile(model: CurveModel, betas: Array) -> tuple[Array, Array]:
    """The likeliest values for each beta, and their log likelihood."""
    stock, recruits = model.pairs.stock[:, None], model.pairs.recruits[:, None]
    log_shape = model.curve.log_recruits(model.curve.alpha(np.zeros(1)), betas, stock)
    shift = model.error.best_shift(recruits, log_shape)
    sigma = np.sqrt(np.mean(model.error.residuals(recruits, log_shape + shift) ** 2, axis=0))
    values = np.array([model.curve.alpha(shift), betas, np.maximum(sigma, _LEAST_SIGMA * model.sigma_unit)])
    return values, model.log_likelihood(values)


def _scan(model: CurveModel) -> Array:
    """Betas that reach as far as makes any difference to the curve's shape."""
    stock = model.pairs.stock
    if model.curve is RecruitCurve.RICKER:
        span, closest = np.ptp(stock), np.diff(np.unique(stock)).min()
        return np.sinh(np.linspace(-1, 1, 601) * math.asinh(50 * span / closest)) / span
    return np.append(0, np.geomspace(1e-4 / stock.max(), 1e9 / stock.min(), 600))


def _standard_errors(model: CurveModel, best: Array, size: float) -> dict[str, float]:
    """From the observed information, by the delta method.

    It is worked out for the curve's height at the mean stock in place of alpha, which moves closely with beta.
    """
    curve, stock, count = model.curve, model.pairs.stock.mean(), len(model.names)
    beta_unit = max(abs(best[1]), 1 / stock)

    def values_at(points: Array) -> Array:
        beta = best[1] + beta_unit * points[1]
        moved = points[0] + curve.crowding(beta * stock) - curve.crowding(best[1] * stock)
        return np.array([curve.alpha(curve.log_slope(best[0]) + moved), beta, best[2] * np.exp(points[-1])])

    def cost(points: Array) -> Array:
        return -model.log_likelihood(values_at(points))

    steps = steps_for(cost, np.zeros(count), np.eye(count), 1e-6 * size)
    information = differences(cost, np.zeros(count), steps)[1]
    if not np.isfinite(information).all() or np.linalg.eigvalsh(information).min() <= 0:
        return {}
    ahead, behind = model.quantities(values_at(1e-2 * steps)), model.quantities(values_at(-1e-2 * steps))
    slopes = {name: (ahead[name] - behind[name]) / 2e-2 for name in ahead}
    return {name: float(np.sqrt(slope @ np.linalg.inv(information) @ slope)) for name, slope in slopes.items()}


def maximum_of(model: CurveModel) -> Maximum:
    """Ricker's beta may come out below zero. Beverton-Holt's may not, since that curve would have a pole."""
    betas = _scan(model)
    ends, (at_first, at_last, at_zero) = _profile(model, np.array([betas[0], betas[-1], 0.0]))
    for _ in range(_ZOOMS):
        values, log_likelihoods = _profile(model, betas)
        top = int(log_likelihoods.argmax())
        if betas[top] == ends[1, 1]:  # Still rising at the scan's end, where a closer look would find only rounding.
            break
        betas = np.linspace(betas[max(top - 1, 0)], betas[min(top + 1, len(betas) - 1)], 41)
    best, log_likelihood, boundary = values[:, top], float(log_likelihoods[top]), None
    size = max(abs(log_likelihood), 100.0)
    if max(at_first, at_last) >= log_likelihood - _ROUNDING * size:
        best = ends[:, int(at_last > at_first)]
        boundary = "infinite" if best[1] else "zero"
    estimates = {name: float(value) for name, value in model.quantities(best).items()}
    if boundary == "infinite":
        estimates |= {name: math.copysign(math.inf, best[1]) for name in ("alpha", "beta")}
        estimates |= {name: math.nan for name in estimates if name.startswith("peak")}
    errors = dict.fromkeys(estimates, math.nan) | ({} if boundary else _standard_errors(model, best, size))
    return Maximum(
        best,
        estimates,
        errors,
        log_likelihood,
        boundary,
        float(log_likelihood - at_zero),
        float(log_likelihood - at_last),
    )
