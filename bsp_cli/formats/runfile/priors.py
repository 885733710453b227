"""Priors in a TOML file, written as papers write them. No key can be taken for another measure of spread."""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace

from bsp_cli.formats.runfile.section import Section, is_real
from bsp_cli.model.checks import signed_problem
from bsp_cli.model.parameters import Parameter, is_catch
from bsp_cli.model.priors import RESILIENCE, Family, JointPrior, Prior, lognormal_by_mean, lognormal_by_median, of_range
from bsp_cli.model.shape import GREATEST_SHARE, LEAST_SHARE, shape_for
from bsp_cli.model.truncated import contradicts_bounds

# What a distribution may be `on`, and the power of the parameter that this is.
ON_ERROR = {"sd": 1.0, "variance": 2.0, "precision": -2.0}
ON_Q = {"q": 1.0, "1/q": -1.0}

_SIGNED = ("log_mean", "location")
_EXAMPLE = '{ distribution = "lognormal", median = 0.3, log_sd = 0.5 }'
_HINTS = {
    "lognormal": {
        "sd": "It could be of the value or of its log. Write log_sd, or cv (the value's sd over its mean).",
        "variance": "It could be of the value or of its log. Write log_variance, or cv.",
        "precision": "For BUGS's dlnorm(mu, tau), write log_mean = mu and log_precision = tau.",
    },
    "t": dict.fromkeys(
        ("sd", "variance"), "A t's scale is not its sd. Write scale, scale_squared, or BUGS's precision."
    ),
}
_AMBIGUOUS = dict.fromkeys(
    ("sigma", "tau"), "That name means an sd to some and a precision to others. Write which it is."
) | {
    "range": "Only a lognormal is written as a range. For bounds, write min and max.",
    "resilience": "That is for a lognormal prior on r.",
}
_RANGES = ("range", "resilience")

Way = Callable[..., Prior]


def _with_spreads(centre: str, spreads: dict[str, Callable[[float], float]], make: Way) -> dict[tuple[str, ...], Way]:
    def way(to_sd: Callable[[float], float]) -> Way:
        return lambda middle, spread, *rest: make(middle, to_sd(spread), *rest)

    first, *others = centre.split()
    return {(first, key, *others): way(to_sd) for key, to_sd in spreads.items()}


def _spreads(sd: str, variance: str, precision: str) -> dict[str, Callable[[float], float]]:
    return {sd: float, variance: math.sqrt, precision: lambda value: 1 / math.sqrt(value)}


def _by_moments(make: Way) -> dict[tuple[str, ...], Way]:
    return {("mean", "cv"): make, ("mean", "sd"): lambda mean, sd: make(mean, sd / mean)}


def _of(family: Family, power: float = 1.0) -> Way:
    return lambda *arguments: Prior(family, arguments, power)


def _beta(mean: float, cv: float) -> Prior:
    total = (1 - mean) / (mean * cv * cv) - 1
    return Prior(Family.BETA, (mean * total, (1 - mean) * total) if mean < 1 else (-1.0, -1.0))


LOG_SPREADS = _spreads("log_sd", "log_variance", "log_precision") | {"cv": lambda cv: math.sqrt(math.log1p(cv * cv))}
_gamma, _inverse_gamma = _of(Family.GAMMA), _of(Family.GAMMA, -1.0)

# For each distribution, the sets of keys that can give it. The most readable come first.
WAYS: dict[str, dict[tuple[str, ...], Way]] = {
    "uniform": {(): _of(Family.UNIFORM)},
    "log-uniform": {(): _of(Family.LOG_UNIFORM)},
    "normal": _with_spreads("mean", _spreads("sd", "variance", "precision"), _of(Family.NORMAL))
    | {("mean", "cv"): lambda mean, cv: Prior(Family.NORMAL, (mean, mean * cv))},
    "lognormal": _with_spreads("median", LOG_SPREADS, lognormal_by_median)
    | _with_spreads("mean", LOG_SPREADS, lognormal_by_mean)
    | _with_spreads("log_mean", LOG_SPREADS, _of(Family.LOGNORMAL)),
    "t": _with_spreads("location df", _spreads("scale", "scale_squared", "precision"), _of(Family.STUDENT)),
    "gamma": {("shape", "rate"): _gamma, ("shape", "scale"): lambda shape, scale: _gamma(shape, 1 / scale)}
    | _by_moments(lambda mean, cv: _gamma(cv**-2, cv**-2 / mean)),
    "inverse-gamma": {("shape", "scale"): _inverse_gamma}
    | _by_moments(lambda mean, cv: _inverse_gamma(2 + cv**-2, mean * (1 + cv**-2))),
    "exponential": {("rate",): lambda rate: _gamma(1.0, rate), ("mean",): lambda mean: _gamma(1.0, 1 / mean)},
    "beta": {("shape1", "shape2"): _of(Family.BETA)} | _by_moments(_beta),
}


def read_range(section: Section, rivals: Iterable[str]) -> tuple[float, float]:
    """The ends that `range` or `resilience` gives. `rivals` are the keys that would give the prior another way."""

    def allowed(value: object) -> bool:
        return isinstance(value, list) and len(value) == 2 and all(map(is_real, value)) and 0 < value[0] < value[1]

    key, *others = filter(section.__contains__, (*_RANGES, *rivals))
    if others:
        section.refuse(others[0], f"{key} gives both the median and the spread. Keep one of them.")
    if key == "resilience":
        return RESILIENCE[section.choice(key, list(RESILIENCE), "medium")]
    low, high = section.get(key, allowed, "two numbers above zero, the lower first, such as [0.2, 0.8]", [0.2, 0.8])
    return low, high


def read_distribution(section: Section, name: str, is_r: bool = False) -> Prior | None:
    ways = WAYS[name]
    own = list(dict.fromkeys(key for keys in ways for key in keys))
    before, ranges = len(section.mistakes), _RANGES[: 1 + is_r] if name == "lognormal" else ()
    hints = _AMBIGUOUS | _HINTS.get(name, {})
    section.only(["distribution", *own, *ranges, "min", "max", "on", "start", "log_scale"], hints)
    if any(key in section for key in ranges):
        return lognormal_by_median(*of_range(*read_range(section, own)))
    signed = (*_SIGNED, "mean") if name == "normal" else _SIGNED
    given = {key: section.real(key) if key in signed else section.positive(key) for key in own if key in section}
    if len(section.mistakes) > before:
        return None
    keys = next((keys for keys in ways if set(keys) == set(given)), None)
    if keys is None:
        section.refuse(None, f"a {name} prior takes exactly one of: {'; '.join(' and '.join(keys) for keys in ways)}.")
        return None
    prior = ways[keys](*(given[key] for key in keys))
    located = prior.family in (Family.NORMAL, Family.LOGNORMAL, Family.STUDENT)
    if not all(0 < argument < 1e100 for argument in prior.arguments[located:]):
        section.refuse(None, f"no {name} distribution has these values. Check the mean, and lessen the spread.")
        return None
    return prior


def _bounds(section: Section, name: str, power: float) -> tuple[float, float]:
    """Of the parameter itself. In the file they are of whatever the distribution is on."""
    if name in ("uniform", "log-uniform"):
        section.need("min", "0.01")
        section.need("max", "1")
    lower = section.positive("min", 0.0) if name == "log-uniform" else section.amount("min", 0.0)
    upper = min(section.positive("max", math.inf), 1.0 if name == "beta" else math.inf)
    if lower >= upper:
        section.refuse("min", f"{lower:g} is not below the maximum, {upper:g}. Swap them, or correct one.")
    ends = [math.inf if end == 0 and power < 0 else end ** (1 / power) for end in (lower, upper)]
    return min(ends), max(ends)


def read_prior(parent: Section, key: str, name: str, on: dict[str, float] | None = None) -> Parameter:
    """A bare number fixes the parameter."""
    fixed = parent.amount if is_catch(name) else parent.positive
    if not isinstance(parent.content[key], dict):
        known = parent.get(key, is_real, f"a number to fix it, or a prior such as {_EXAMPLE}")
        return Parameter(name, math.nan if known is None else fixed(key))
    section, before = parent.section(key), len(parent.mistakes)
    implied = "lognormal" if "resilience" in section else ""  # A range alone might be meant as bounds.
    if not implied:
        section.need("distribution", '"lognormal"')
    if "distribution" not in section and section.content.keys() & {"prior", "dist", "proc", "est"}:
        section.only([])  # JABBA's r.prior and the like read as tables, and this says what they are.
    distribution = section.choice("distribution", ["fixed", *WAYS], implied)
    if "on" in section and not on:
        section.refuse("on", f"{name} takes its prior directly. Remove this key.")
    if on is ON_ERROR and distribution in ("gamma", "inverse-gamma"):
        section.need("on", '"variance", or "precision", or "sd": papers put this prior on any of the three')
    power = on[section.choice("on", list(on), next(iter(on)))] if on else 1.0
    if distribution == "fixed":
        section.only(["distribution", "value", "on"]).need("value", "0.2")
        return Parameter(name, (section.amount if is_catch(name) else section.positive)("value") ** (1 / power))
    prior = read_distribution(section, distribution, name == "r") if distribution else None
    lower, upper = _bounds(section, distribution, power)
    if prior is None or len(parent.mistakes) > before:
        return Parameter(name, math.nan)
    start = section.amount("start") if "start" in section else None
    parameter = Parameter(
        name, start, replace(prior, power=prior.power * power), lower, upper, section.flag("log_scale", True)
    )
    if start is not None and (start < lower or start > upper):
        section.refuse("start", f"{start:g} is outside the bounds, {lower:g} to {upper:g}. Change it, or remove it.")
    if contradicts_bounds(parameter):
        section.refuse(None, "the prior lies wholly outside its bounds, or below zero. Correct it, or min and max.")
    return parameter


JOINT_KEYS = ("location_r", "location_n", "scale_squared_r", "scale_squared_n", "scale_product", "df")


def read_joint_prior(section: Section) -> JointPrior:
    for key in JOINT_KEYS:
        section.only(JOINT_KEYS).need(key, "0.1")
    joint = JointPrior(*(section.real(key) if key == "scale_product" else section.positive(key) for key in JOINT_KEYS))
    if joint.determinant <= 0:
        largest = math.sqrt(joint.scale_rr * joint.scale_nn)
        section.refuse("scale_product", f"the determinant is not above zero. Write a value within {largest:.4g} of 0.")
    return joint


def read_shape(parent: Section, key: str) -> Parameter:
    """n, from the Bmsy/K that it gives. The one rises with the other, so a median and bounds carry over."""

    def shape(section: Section, key: str, default: float = math.nan) -> float:
        wanted = f"a share of K from {LEAST_SHARE} to {GREATEST_SHARE}, such as 0.4"
        share = section.get(key, lambda v: is_real(v) and LEAST_SHARE <= v <= GREATEST_SHARE, wanted)
        return shape_for(share) if share else default

    if not isinstance(parent.content[key], dict):
        return Parameter("n", shape(parent, key))
    hints = dict.fromkeys(
        ("distribution", "log_sd", "sd", "cv"), "Write { median = 0.4, n_log_sd = 0.3 }: n is lognormal."
    )
    section = parent.section(key).only(["median", "n_log_sd", "range", "min", "max"], hints)
    if "range" in section:
        low, high = read_range(section, ["median", "n_log_sd"])
        if low < LEAST_SHARE or high > GREATEST_SHARE:
            section.refuse("range", f"write shares of K from {LEAST_SHARE} to {GREATEST_SHARE}, such as [0.3, 0.5].")
        median, log_sd = of_range(shape_for(low), shape_for(high))
    else:
        section.need("median", "0.4")
        section.need("n_log_sd", "0.3")
        median, log_sd = shape(section, "median"), section.positive("n_log_sd")
    lower, upper = shape(section, "min", 0.0), shape(section, "max", math.inf)
    if median <= lower or median >= upper:
        section.refuse("median", "this is not between min and max. Correct one of them.")
    return Parameter("n", None, lognormal_by_median(median, log_sd), lower, upper)


def read_signed_prior(
    parent: Section, widest: Parameter, fix: str = "Write a share, such as 0.02 for 2%."
) -> Parameter:
    """As `read_prior`, for a parameter that may be negative. An open end is closed at the `widest` one's."""
    before, parameter = len(parent.mistakes), _signed_prior(parent, widest.name)
    if parameter.prior:
        lower = widest.lower if parameter.lower == -math.inf else parameter.lower
        parameter = replace(
            parameter, lower=lower, upper=widest.upper if parameter.upper == math.inf else parameter.upper
        )
    if len(parent.mistakes) == before and (problem := signed_problem(parameter, widest)):
        parent.refuse(widest.name, f"{problem} {fix}")
    elif len(parent.mistakes) == before and contradicts_bounds(parameter):
        parent.refuse(widest.name, "the prior lies wholly outside its bounds. Correct it, or min and max.")
    return parameter


def _signed_prior(parent: Section, name: str) -> Parameter:
    if is_real(parent.content[name]):
        return Parameter(name, parent.real(name))
    if not isinstance(parent.content[name], dict):
        return read_prior(parent, name, name)
    section = parent.section(name)
    distribution = section.choice("distribution", ["fixed", *WAYS])
    if distribution == "fixed":
        section.only(["distribution", "value"]).need("value", "0.2")
        return Parameter(name, section.real("value"))
    if distribution not in ("normal", "t", "uniform") or "on" in section:
        return read_prior(parent, name, name)
    if distribution == "uniform":
        section.need("min", "-0.5")
        section.need("max", "0.5")
    bounds = section.real("min", -math.inf), section.real("max", math.inf)
    parameter = Parameter(name, None, read_distribution(section, distribution), *bounds)
    if bounds[0] >= bounds[1]:
        section.refuse("min", f"{bounds[0]:g} is not below the maximum, {bounds[1]:g}. Swap them, or correct one.")
    return parameter
