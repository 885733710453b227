"""JABBA's priors, as those of a run file."""

import math
from collections.abc import Iterator
from typing import Any

from bsp_cli.formats.jabba.arguments import Arguments, as_number
from bsp_cli.formats.jabba.r_literals import Vector
from bsp_cli.formats.runfile.commented import Key
from bsp_cli.formats.runfile.section import is_real
from bsp_cli.model.priors import RESILIENCE, of_range
from bsp_cli.model.status_priors import SOFT_BOUND_PRECISION, Ratio

_RESILIENCE = {name.capitalize().replace("-", " "): ends for name, ends in RESILIENCE.items()}
_RATIOS = {"bk": Ratio.OVER_K, "bbmsy": Ratio.OVER_BMSY, "ffmsy": Ratio.OVER_FMSY}
_LARGEST_LOG = 500  # Far past what a run file allows, and short of an overflow.
_VAGUE = 0.001, 0.001
# A hard bound this much further out leaves as much room as a soft one.
_SOFTNESS = math.exp(math.sqrt(math.pi / 2 / SOFT_BOUND_PRECISION))


def _short(value: float, digits: int = 10) -> float:
    return float(f"{value:.{digits}g}")


def _lognormal(median: float, **spread: float) -> dict[str, Any]:
    return {"distribution": "lognormal", "median": _short(median)} | {key: _short(x) for key, x in spread.items()}


def _are_positive(values: Vector, *counts: int) -> bool:
    return len(values) in counts and all(is_real(value) and value > 0 for value in values)


def _r(call: Arguments) -> Key:
    if call.is_other_than_lognormal("r.dist", "range"):
        wanted = 'two numbers in c(), or "High", "Medium", "Low" or "Very low"'
        given = call.get("r.prior", lambda v: _are_positive(v, 2) or (len(v) == 1 and v[0] in _RESILIENCE), wanted)
        median, log_sd = of_range(*_RESILIENCE.get(given[0], given))
    else:
        median, log_sd = call.amounts("r.prior", 2)
    return Key("r", _lognormal(median, log_sd=log_sd), call.origin("r.prior", "r.dist"))


def _k(call: Arguments, largest_catch: float) -> Key:
    given = call.get("K.prior", lambda value: _are_positive(value, 1, 2), "two numbers above zero in c()")
    first, second = [*(given or [8 * largest_catch]), 1.0][:2]
    prior = _lognormal(first, cv=second)
    if call.is_other_than_lognormal("K.dist", "range"):
        if len(given) < 2 and call.literal("K.prior") is not None:
            call.refuse("K.dist", "a range needs its two ends. Add K.prior = c(low, high).")
        median, log_sd = of_range(first, second)
        prior = _lognormal(median * math.exp(min(log_sd**2 / 2, _LARGEST_LOG)), log_sd=log_sd)
    low, high = call.amounts("K_bounds", 2)
    bounds = {"min": _short(low / _SOFTNESS, 3), "max": _short(high * _SOFTNESS, 3)}
    return Key("K", prior | bounds, call.origin("K.prior", "K.dist", "K_bounds"))


def _alpha(call: Arguments) -> Key:
    centre, cv = call.amounts("psi.prior", 2)
    is_beta = call.is_other_than_lognormal("psi.dist", "beta")
    prior = {"distribution": "beta", "mean": centre, "cv": cv} if is_beta else _lognormal(centre, cv=cv)
    return Key("alpha", prior, call.origin("psi.prior", "psi.dist"))


def _shape(call: Arguments, model: str) -> Iterator[Key]:
    if model == "Pella":
        yield Key("Bmsy_over_K", call.amounts("BmsyK", 1)[0], call.origin("BmsyK"))
    elif model == "Pella_m":
        prior = {"median": call.amounts("BmsyK", 1)[0], "n_log_sd": call.amounts("shape.CV", 1)[0]}
        yield Key("Bmsy_over_K", prior, call.origin("BmsyK", "shape.CV"))


def _on_precision(shape: float, rate: float, largest_sd: float) -> dict[str, Any]:
    least = _short((largest_sd * _SOFTNESS) ** -2, 3)
    return {"distribution": "gamma", "shape": shape, "rate": rate, "on": "precision", "min": least}


def process_sd(call: Arguments) -> float | None:
    """None if it is estimated. To R, 1 is TRUE and 0 is FALSE."""
    wanted = "TRUE, FALSE, or a number above zero to fix it"
    (given,) = call.get("sigma.proc", lambda value: value in ([True], [False]) or _are_positive(value, 1), wanted)
    return None if given == 1 else float(given)


def _sigma_process(call: Arguments) -> Iterator[Key]:
    if (fixed := process_sd(call)) is not None:
        yield from [Key("sigma_process", fixed, "sigma.proc")] if fixed else []
        return
    prior = _on_precision(*call.amounts("igamma", 2), *call.amounts("sigmaproc_bound", 1))
    yield Key("sigma_process", prior, call.origin("igamma", "sigmaproc_bound"))


def _status(call: Arguments, years: range) -> Iterator[Key]:
    def allowed(value: Vector) -> bool:
        if value and as_number(value[0]) in (0, "FALSE"):
            return True
        numbers = list(map(as_number, value[:3]))
        return len(value) == 4 and _are_positive(numbers[:2], 2) and value[3] in _RATIOS

    given = list(map(as_number, call.get("b.prior", allowed, 'c(value, cv, year, "bk"), or with "bbmsy" or "ffmsy"')))
    if given[0] in (0, "FALSE") or not years:
        return
    median, log_sd, year, kind = given
    if year is None:
        call.notes.append(f"b.prior names no year, so it is for the last, {(year := years[-1])}, as in JABBA.")
    if year not in years:
        fix = f"Write a year from {years[0]} to {years[-1]}."
        call.refuse("b.prior", f"its year is not a year of catch. JABBA would take the last in its place. {fix}")
        return
    if year == years[0]:
        call.warn("b.prior", "JABBA ignores this in the first year, and bsp does not. For the same results, remove it.")
    timing = {} if _RATIOS[kind] is Ratio.OVER_FMSY else {"timing": "start"}
    prior = {"quantity": _RATIOS[kind], "year": int(year)} | timing | {"median": median, "log_sd": log_sd}
    yield Key("status", [prior], "b.prior")


def stock_priors(call: Arguments, model: str, catches: dict[int, float]) -> list[Key]:
    years = range(min(catches, default=0), max(catches, default=-1) + 1)
    own = [_k(call, max(catches.values(), default=0) or 1), _r(call), _alpha(call), *_shape(call, model)]
    return [*own, *_sigma_process(call), *_status(call, years)]


def sigma_prior(call: Arguments) -> Key:
    return Key("sigma", _on_precision(*_VAGUE, *call.amounts("sigmaobs_bound", 1)), call.origin("sigmaobs_bound"))


def first_q_prior(call: Arguments) -> Key | None:
    """That of the series whose sets.q is 1, if it has its own."""
    if "q1.prior" not in call:
        if call.literal("q1.dist") not in (["range"], ["range", "lnorm"]):
            call.refuse("q1.dist", "JABBA would make a prior out of q_bounds. Add q1.prior, or remove this.")
        return None
    first, second = call.amounts("q1.prior", 2, zero=True) or (1e-30, 1.0)
    prior = {"distribution": "uniform", "min": first, "max": second}
    if call.choice("q1.dist", ["range", "lnorm"]) == "lnorm":
        prior = {"distribution": "lognormal", "mean": first, "cv": second}
    return Key("q", prior, call.origin("q1.prior", "q1.dist"))


def q_prior(call: Arguments) -> Key:
    low, high = call.amounts("q_bounds", 2, zero=True)
    return Key("q", {"distribution": "uniform", "min": low, "max": high}, call.origin("q_bounds"))
