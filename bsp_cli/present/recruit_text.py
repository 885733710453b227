"""What `bsp recruit` prints."""

import math

from bsp_cli.formats.plain_text import figure, table
from bsp_cli.formats.ranges import year_list
from bsp_cli.model.parameters import Parameter
from bsp_cli.present.wording import prior_words
from bsp_cli.recruitment.curves import RecruitCurve
from bsp_cli.recruitment.data import RecruitData
from bsp_cli.recruitment.fit import CurveFit, Ranked
from bsp_cli.recruitment.model import NAMES
from bsp_cli.recruitment.residuals import chance_autocorrelation
from bsp_cli.recruitment.scatter import Error
from bsp_cli.recruitment.study import RecruitAnalysis

_EQUATIONS = {
    RecruitCurve.RICKER: "R = S exp(alpha - beta S)",
    RecruitCurve.BEVERTON_HOLT: "R = alpha S / (1 + beta S)",
}
_LABELS = {"peak_stock": "stock at the peak", "peak_recruits": "recruits at the peak"}


def _shown(value: float | None, digits: int = 4) -> str:
    if value is None or math.isnan(value):
        return ""
    return figure(value, digits) if math.isfinite(value) else "infinite" if value > 0 else "-infinite"


def _score(value: float) -> str:
    return "" if math.isnan(value) else f"{value:,.1f}"


def _name(fit: CurveFit, name: str) -> str:
    return f"{name} (NOT CONVERGED)" if fit.failed_checks else name


def _data(data: RecruitData) -> str:
    later = f", {data.lag} year{'s' * (data.lag > 1)} later" if data.lag else ", in the same row"
    limit = chance_autocorrelation(data.pairs)
    return (
        f"{data.source.name}: {len(data.pairs)} years, {year_list(data.pairs.years.tolist())}. "
        f"The stock is from {data.columns[0]}, and the recruits from {data.columns[1]}{later}.\n"
        + (
            f"Independent residuals would seldom give an autocorrelation beyond {limit:.2f}, either way."
            if limit
            else "Too few years are consecutive to give the residuals' autocorrelation."
        )
    )


def _prior(parameter: Parameter) -> str:
    if not parameter.prior:
        return f"fixed at {parameter.value:g}"
    ends = (("from", parameter.lower), ("up to", parameter.upper))
    bounds = ", ".join(f"{words} {end:.4g}" for words, end in ends if math.isfinite(end))
    # The prior may be on a precision or a variance, but the bounds are the parameter's own.
    joint = ", " if parameter.prior.power == 1 else f"; {parameter.name} itself runs "
    return prior_words(parameter.prior) + (joint + bounds if bounds else "")


def _estimates(one: Ranked) -> str:
    fit, best = one.fit, one.fit.maximum
    rows = [["", "max. likelihood", "se", "posterior mean", "sd", "median", "2.5%", "97.5%"]]
    for name, summary in fit.posterior.items():
        posterior = (summary.get(key) for key in ("mean", "sd", "median", "q2.5", "q97.5"))
        rows.append(
            [_LABELS.get(name, name), *map(_shown, (best.estimates.get(name), best.errors.get(name), *posterior))]
        )
    centre = "median" if fit.model.error is Error.LOGNORMAL else "mean"
    lines = [f"{_name(fit, fit.model.label)}: {centre} {_EQUATIONS[fit.model.curve]}", table(rows)]
    if fit.chance_unbounded:
        chance = f"{fit.chance_unbounded:.1%}" if fit.chance_unbounded >= 0.001 else "under 0.1%"
        lines.append(f"  The chance that beta is zero or less, and the curve has no peak, is {chance}.")
    lines += [f"  Prior of {parameter.name}: {_prior(parameter)}." for parameter in fit.parameters]
    return "\n".join(lines)


def _ranking(results: list[Ranked], heading: str) -> str:
    rows = [["", "DIC", "rank", "pD", "LOOIC", "rank", "behind the best", "se", "effective draws"]]
    for one in results:
        fit = one.fit
        dic = _score(fit.dic.value), str(one.by_dic or "none"), _score(fit.dic.parameters)
        loo = _score(fit.left_out.looic) if one.by_loo else "", str(one.by_loo or "none")
        behind = _score(one.behind), _score(one.behind_error)
        rows.append([_name(fit, fit.model.label), *dic, *loo, *behind, f"{int(fit.weights.effective_size):,}"])
    return f"{heading}\n{table(rows)}"


def _with_spread(value: float | None, spread: float | None) -> str:
    return _shown(value) + (f" ({_shown(spread, 3)})" if _shown(spread) else "")


def _sensitivity(fits: list[CurveFit]) -> str:
    rows = [["", "priors", *NAMES, "peak or asymptote", "DIC"]]
    for label in dict.fromkeys(fit.model.label for fit in fits):
        own = [fit for fit in fits if fit.model.label == label]
        best, top = own[0].maximum, "peak_recruits" if own[0].model.curve is RecruitCurve.RICKER else "asymptote"
        likeliest = (_with_spread(best.estimates.get(name), best.errors.get(name)) for name in NAMES)
        rows.append([label, "(max. likelihood)", *likeliest, _shown(best.estimates[top]), ""])
        for fit in own:
            means = (_with_spread(*map(fit.posterior.get(name, {}).get, ("mean", "sd"))) for name in NAMES)
            rows.append(
                ["", _name(fit, fit.priors), *means, _shown(fit.posterior[top]["median"]), _score(fit.dic.value)]
            )
    heading = "Sensitivity to the priors: posterior mean (sd), and the median of recruits at the peak or asymptote"
    return f"{heading}\n{table(rows, left=2)}"


def of_recruit(result: RecruitAnalysis, files: list[str]) -> str:
    sets = list(dict.fromkeys(one.fit.priors for one in result.fits))
    parts = [_data(result.data), *map(_estimates, result.fits if len(sets) == 1 else [])]
    for name in sets:
        under = f", under the priors '{name}'" if len(sets) > 1 else ""
        heading = f"DIC and leave-one-out prediction (LOOIC){under}. Lower is better."
        parts.append(_ranking([one for one in result.fits if one.fit.priors == name], heading))
    if len(sets) > 1:
        parts.append(_sensitivity([one.fit for one in result.fits]))
    return "\n\n".join([*parts, f"Wrote {', '.join(files)}"])
