"""The parameters and priors that an inputs file sets up."""

import math

from bsp_cli.formats.legacy.inputs_values import Values
from bsp_cli.model.parameters import Parameter
from bsp_cli.model.priors import Family, JointPrior, Prior, lognormal_by_mean, lognormal_by_median
from bsp_cli.model.truncated import contradicts_bounds
from bsp_cli.model.weighting import Weighting

# The flag to estimate, the flag for logs, and the two bounds.
SLOTS = {
    "K": ("estk", "ltransk", "aminK", "amaxk"),
    "alpha": ("estab0", "ltransab0", "aminab0", "amaxab0"),
    "r": ("estr", "ltransr", "aminr", "amaxr"),
    "cat0": ("estcat0", "ltranscat0", "amincat0", "amaxcat0"),
    "n": ("estn", "ltransn", "aminn", "amaxn"),
    "sigma": ("", "ltransig", "aminsig", "amaxsig"),
    "q": ("estq", "ltransq", "aminq", "amaxq"),
}
_CENTRES = {"alpha": "alphamean", "r": "armean", "cat0": "catmean", "n": "anmean", "sigma": "sigmamed"}


def kind_of(name: str) -> str:
    return "sigma" if name == "cv_factor" else name.partition("_")[0]


def _student(values: Values) -> JointPrior:
    """The whole of the t prior's settings, though only r's or n's part may be in use."""
    return JointPrior(*(values[slot] for slot in ("armean", "anmean", "avarr", "avarn", "acovrn", "tdegf")))


def _prior(values: Values, kind: str) -> Prior:
    if values["bayesian"] != 1:
        return Prior()
    match kind:
        case "K" | "q":
            return Prior(Family.LOG_UNIFORM) if values.flag("logKprior" if kind == "K" else "qprior") else Prior()
        case "alpha":
            return lognormal_by_mean(values.positive("alphamean"), values.positive("alphasd"))
        case "cat0":
            return lognormal_by_mean(values.positive("catmean"), values.positive("catsd"))
        case "sigma" if values.flag("sigmaprior"):
            return lognormal_by_median(values.positive("sigmamed"), values.positive("sigmasd"))
        case "r" | "n" if values.whole("rprior", 0, 2) == 2:
            for slot in ("armean", "avarr", "tdegf") if kind == "r" else ("anmean", "avarn", "tdegf"):
                values.positive(slot)
            return _student(values).marginal(kind)
        case "r" if values["rprior"] == 1:
            return lognormal_by_mean(values.positive("armean"), math.sqrt(values.positive("avarr")))
        case "n" if values["rprior"] == 1:
            values.refuse(
                "rprior",
                "that prior for r is not available when n is estimated, since it gives n none. Write 2 for "
                "the t prior on r and n, or 0 for uniform priors, or fix n with estn 0.",
            )
    return Prior()


def _estimated(values: Values, kind: str) -> Parameter:
    _, log_slot, lower_slot, upper_slot = SLOTS[kind]
    wanted = "zero or more" + (", or -1 for the largest catch" if kind == "K" else "")
    values.checked(lower_slot, lambda value: value >= 0 or (kind == "K" and value == -1), wanted)
    values.positive(upper_slot)
    values.in_order(lower_slot, upper_slot)
    prior, log_scale = _prior(values, kind), values.flag(log_slot)
    parameter = Parameter(kind, None, prior, values[lower_slot], values[upper_slot], log_scale)
    sound = parameter.lower < parameter.upper and not any(map(math.isnan, prior.arguments))
    if sound and kind in _CENTRES and contradicts_bounds(parameter):
        bounds = f"{lower_slot} and {upper_slot}"
        values.refuse(_CENTRES[kind], f"the prior lies wholly outside {bounds}. Correct the prior or the bounds.")
    return parameter


def parameters_of(values: Values, weighting: Weighting, series: int) -> tuple[list[Parameter], JointPrior | None]:
    """Without their values, which are in the parameter file. A smallest K of -1 is left as it is."""
    names = ["K", "alpha", "r", *(name for name, slot in (("cat0", "estcat0"), ("n", "fletcher")) if values.flag(slot))]
    names += weighting.parameter_names(series) + [f"q_{j + 1}" for j in range(series) if values.flag("estq")]
    kinds = {
        kind: _estimated(values, kind) if kind == "sigma" or values.flag(SLOTS[kind][0]) else Parameter(kind)
        for kind in dict.fromkeys(map(kind_of, names))
    }
    joint = None
    if all(kind in kinds and kinds[kind].prior for kind in "rn") and values["rprior"] == 2:
        joint = _student(values)
        if joint.determinant <= 0:
            largest = math.sqrt(joint.scale_rr * joint.scale_nn)
            fix = f"With this avarr and avarn, write a covariance between -{largest:.4g} and {largest:.4g}."
            values.refuse("acovrn", f"the determinant for r and n is negative or zero. {fix}")
    if not any(parameter.prior for parameter in kinds.values()) and not values.mistakes:
        values.refuse("estk", "nothing is estimated. Write 1 here, or for another parameter.")
    parameters = []
    for name in names:
        like = kinds[kind_of(name)]
        prior = Prior() if joint and name in ("r", "n") else like.prior
        parameters.append(Parameter(name, None, prior, like.lower, like.upper, like.log_scale))
    return parameters, joint
