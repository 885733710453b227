"""What a reader of a fit should be told. The words hold few numbers, so that fits can share them."""

from collections.abc import Iterator

import numpy as np
from scipy import special

from bsp_cli.inference.weights import LARGEST_PARETO_K
from bsp_cli.model.truncated import Truncated
from bsp_cli.recruitment.curves import RecruitCurve
from bsp_cli.recruitment.fit import CurveFit
from bsp_cli.recruitment.priors import NO_SCATTER
from bsp_cli.recruitment.residuals import chance_autocorrelation

_TELLING_GAIN = 1.92  # In log likelihood: a likelihood ratio test at 5%.
_RARE = 0.001
_FAR_WORSE = 8  # In mean deviance, which is otherwise about 1 a parameter above the least.


def _of_beta(fit: CurveFit) -> Iterator[str]:
    best, is_ricker = fit.maximum, fit.model.curve is RecruitCurve.RICKER
    if best.boundary == "infinite":
        shape = "as steep as a spike" if is_ricker else "level, so alpha and beta are infinite"
        yield f"the likeliest curve is {shape}. That estimate has no standard errors."
    elif best.boundary == "zero":
        yield "the likeliest curve is a straight line, with beta at its limit of 0. That has no standard errors."
    elif best.estimates["beta"] < 0:
        yield "the likeliest beta is below zero, so that curve has no peak."
    if not fit.parameters[1].prior:
        return
    if best.gain_over_zero < _TELLING_GAIN or best.estimates["beta"] < 0:
        yield (
            "the data show no clear density dependence, so beta and the peak or asymptote rest largely on the "
            "priors. Try others, with --priors."
        )
    if not is_ricker and best.gain_over_infinite < _TELLING_GAIN:
        yield (
            "recruitment does not clearly fall at low stock, so the upper limits of alpha and beta rest largely on "
            "the priors. Try others, with --priors."
        )


def _of_priors(fit: CurveFit) -> Iterator[str]:
    """A prior far from the data is most often in the wrong units."""
    best = fit.maximum
    for parameter in fit.parameters:
        if not parameter.prior or (parameter.name == "beta" and best.estimates["beta"] <= 0):
            continue
        low, high = Truncated(parameter).quantile(np.array([_RARE, 1 - _RARE]))
        estimate, margin = best.estimates[parameter.name], 3 * best.errors[parameter.name]
        # A boundary leaves no standard errors, but sigma's is known well enough without.
        margin = estimate / 2 if parameter.name == "sigma" and best.boundary else margin
        if estimate + margin < low or estimate - margin > high:
            yield f"the prior of {parameter.name} all but rules out what the data say. Check it, and its units."
    if best.estimates.get("sigma", np.inf) < NO_SCATTER * fit.model.sigma_unit:
        yield "the curve passes through every point. Check that the recruits are data, and not a curve's own values."
    elif fit.dic.mean_deviance + 2 * best.log_likelihood > _FAR_WORSE:
        yield (
            "the posterior's curves fit far worse than the likeliest one, so the priors outweigh the data. Priors "
            "that are very wide for the data's units can do this, as can narrow ones."
        )


def _of_residuals(fit: CurveFit) -> Iterator[str]:
    limit, df = chance_autocorrelation(fit.model.pairs), len(fit.model.pairs) - 2
    if limit and abs(fit.posterior["autocorrelation"]["median"]) > limit:
        yield (
            f"the residuals' autocorrelation is beyond the {limit:.2f} that chance would give. Years are taken to "
            "be independent, so the intervals may mislead."
        )
    if fit.dispersion and special.chdtrc(df, df * fit.dispersion) < _RARE:
        yield (
            "recruits vary more than Poisson counts would, so the intervals and standard errors are too narrow. "
            "Use another error."
        )


def _of_sampling(fit: CurveFit) -> Iterator[str]:
    # A normal's sd is about a quarter of this interval. One that overflowed is NaN.
    summaries = [fit.posterior[name] for name in fit.model.names]
    if not all(one["sd"] <= (one["q97.5"] - one["q2.5"]) / 2.5 for one in summaries):
        yield "a long, thin tail sways the posterior's means and sds. Quote the medians and intervals."
    if fit.pareto_k and fit.pareto_k > LARGEST_PARETO_K:
        yield (
            f"Pareto k is above {LARGEST_PARETO_K}: the importance function may miss a tail, and the Monte Carlo "
            "errors may be too small."
        )
    if fit.left_out.unsound and not fit.failed_checks:
        year = fit.left_out.unsound[0]
        yield f"the fit without {year} did not converge, so leave-one-out gives no rank. Narrow the priors."


def warnings_of(fit: CurveFit) -> list[str]:
    return [*_of_beta(fit), *_of_priors(fit), *_of_residuals(fit), *_of_sampling(fit)]
