"""The tables and the run file of SPiCT's `inp`, whether or not check.inp has been through it."""

import math
from functools import partial
from itertools import pairwise
from typing import Any

from bsp_cli.errors import InputError
from bsp_cli.formats.runfile.commented import Conversion, Key, commented_file, commented_table
from bsp_cli.formats.runfile.reader import FORMAT
from bsp_cli.formats.runfile.spict.writer import model_keys, series_tables
from bsp_cli.formats.saved_r.objects import RValue
from bsp_cli.formats.saved_r.spict_priors import SpictPriors
from bsp_cli.formats.saved_r.spict_settings import Inp
from bsp_cli.model.spict.assessment import USUAL_STEPS, SpictAssessment, usual_seasons
from bsp_cli.model.spict.parameters import kind_of
from bsp_cli.model.spict.series import Series, usual_length

_NO_SEASONS, _SPLINE, _DRIFTING = 0, 1, 3  # Of seasontype.


def inp_in(saved: RValue) -> RValue | None:
    """A fit holds it."""
    return next((one for one in (saved, saved.named.get("inp")) if one and "obsC" in one.named), None)


def _series(inp: Inp, name: str, letter: str, columns: list[list[float]], **others: Any) -> Series:
    """`columns` are its values, times, relative sds, and any lengths. Of the last two, one may stand for all."""
    values, times, sds, *lengths = columns
    if len(times) != len(values) or any(len(one) not in (0, 1, len(values)) for one in (sds, *lengths)):
        inp.refuse(
            f"obs{letter}", f"its {len(values)} values do not match its times, or its other vectors. Give each one."
        )
        raise inp.mistakes.error()
    kept = [k for k, value in enumerate(values) if value > 0]
    if len(kept) < len(values):
        inp.notes.append(
            f"{name}: {len(values) - len(kept)} values are missing or not above zero. SPiCT drops them too."
        )
    if not kept or not all(math.isfinite(one[k % len(one)]) for one in columns if one for k in kept):
        inp.refuse(f"obs{letter}", f"{name} has no value above zero, or lacks the time, sd or length of one.")
        raise inp.mistakes.error()
    kept.sort(key=times.__getitem__)
    usual = [values, times, sds or [1.0], *(one or [usual_length(tuple(times[k] for k in kept))] for one in lengths)]
    own_values, own_times, own_sds, *rest = (tuple(one[k % len(one)] for k in kept) for one in usual)
    return Series(name, own_times, own_values, own_sds, rest[0] if rest else (), **others)


def _fished(inp: Inp, name: str, letter: str) -> Series | None:
    columns = [
        inp.numbers(part) for part in (f"obs{letter}", f"time{letter}", f"stdevfac{letter}", f"dt{letter.lower()}")
    ]
    robust = bool(inp.number(f"robflag{letter.lower()}", 0))
    return _series(inp, name, letter, columns, robust=robust) if columns[0] or letter == "C" else None


def _surveys(inp: Inp) -> tuple[tuple[Series, ...], dict[str, list[int]]]:
    """Also returns where each q and each sigma stands among SPiCT's."""
    values, times, sds = (inp.columns(name) for name in ("obsI", "timeI", "stdevfacI"))
    count, saved = len(values) * any(values), inp.element("obsI")
    maps = {kind: inp.numbers(name) or list(range(count)) for kind, name in (("q", "mapq"), ("sigma", "mapsdi"))}
    robust = inp.numbers("robflagi") or [0]
    if count and not (len(times) == len(maps["q"]) == len(maps["sigma"]) == count and len(sds) in (0, count)):
        inp.refuse("obsI", f"it has {count} series, but timeI, stdevfacI, mapq or mapsdi has another number.")
        raise inp.mistakes.error()
    names, found = [name for name, _ in saved.items] if saved else [], []
    if len(set(filter(str.isprintable, filter(None, names)))) != count:
        names = [str(place + 1) for place in range(count)]
    for k in range(count):
        groups = {f"{kind}_group": f"{own[k]:g}" for kind, own in maps.items() if own.count(own[k]) > 1}
        columns = [values[k], times[k], sds[k] if sds else []]
        found.append(_series(inp, names[k], "I", columns, robust=bool(robust[k % len(robust)]), **groups))
    places = {kind: [sorted(set(own)).index(one) for one in dict.fromkeys(own[:count])] for kind, own in maps.items()}
    return tuple(found), places


def _covariate(inp: Inp) -> Series | None:
    values, times = inp.numbers("logmcovariate"), inp.numbers("logmcovariatetime")
    if len(values) != len(times) or not all(map(math.isfinite, values + times)):
        inp.refuse("logmcovariate", "it needs a time in logmcovariatetime for each value, and none may be missing.")
        return None
    return Series("covariate", tuple(times), tuple(values), (1.0,) * len(times)) if values else None


def _interval(inp: Inp) -> tuple[float, ...]:
    """From maninterval, or else from the older names for it."""
    given, start = inp.numbers("maninterval"), inp.number("timepredc", inp.number("manstart", 0))
    older = [start, start + inp.number("dtpredc", 1)] if start else []
    if not given and start != inp.number("manstart", start):
        inp.refuse("manstart", "a change in F before the interval of the catch is not supported. Use maninterval.")
    interval, shown_at = given or older, inp.number("maneval", inp.number("timepredi", 0))
    if shown_at and shown_at not in interval[1:]:
        inp.notes.append(
            f"maneval, {shown_at:g}, is left out. The status is forecast for the end of the advice's interval."
        )
    return tuple(interval)


def _regimes(inp: Inp, first: float, per_year: int) -> tuple[float, ...]:
    codes = inp.numbers("MSYregime")
    if codes != sorted(codes):
        inp.refuse("MSYregime", "a regime that comes back is not supported. Number them in the order of time.")
    return tuple(first + step / per_year for step, (last, now) in enumerate(pairwise(codes), 1) if now != last)


def _settings(inp: Inp, catch: Series, first: float) -> dict[str, Any]:
    step = inp.number("dteuler", 1 / USUAL_STEPS)
    per_year = round(1 / step) if 1e-3 < step <= 1 else 0
    if abs(per_year * step - 1) > 1e-6:
        inp.refuse("dteuler", "only a whole number of steps to a year is supported, such as 1/16.")
        raise inp.mistakes.error()
    seasons = round(inp.number("nseasons", usual_seasons(catch)))
    kind, order = inp.number("seasontype", _SPLINE), inp.number("splineorder", 0)
    if kind not in (_NO_SEASONS, _SPLINE, _DRIFTING):
        inp.refuse("seasontype", f"type {kind:g} is not supported. Use 1, the spline, or 3, the spline with drift.")
    if seasons > 1 and kind and order not in (0, 3 if seasons == 4 else 2):
        inp.refuse("splineorder", "this is not supported, except at its default. Remove it.")
    if inp.text("msytype", "s") not in ("s", "d"):
        inp.refuse("msytype", 'write "s" or "d".')
    return {
        "steps_per_year": per_year,
        "seasons": seasons if kind else 1,
        "season_drifts": kind == _DRIFTING,
        "productivity_drifts": bool(inp.number("timevaryinggrowth", 0)),
        "regimes": _regimes(inp, first, per_year),
        "stochastic": inp.text("msytype", "s") == "s",
        "interval": _interval(inp),
    }


def _prior_key(priors: SpictPriors, name: str, key: str) -> Key:
    entry = priors.entries.pop(name, {})
    return Key(key, entry["start"] if set(entry) == {"start", "fixed"} else entry, ", ".join(priors.origins[name]))


def _assessment(inp: Inp) -> tuple[SpictAssessment, SpictPriors]:
    catch, effort, (surveys, places) = _fished(inp, "catch", "C"), _fished(inp, "effort", "E"), _surveys(inp)
    assert catch
    settings = _settings(inp, catch, min(one.times[0] for one in filter(None, [catch, effort, *surveys])))
    with inp.mistakes.collecting():
        try:
            model = SpictAssessment(
                range(0), (), (), catch=catch, surveys=surveys, effort=effort, covariate=_covariate(inp), **settings
            )
        except InputError as error:
            raise InputError(f"{inp.mistakes.file}: in the run file, this would be refused as {error}") from None
        return model, SpictPriors(inp, model, places)
    raise inp.mistakes.error()


def converted(saved: RValue, file: str, stem: str, label: str) -> Conversion:
    """`saved` is an inp, or a fit. The tables' names start with `stem`."""
    model, priors = _assessment(inp := Inp(inp_in(saved) or saved, file))
    parts, tables = series_tables(model, stem, partial(_prior_key, priors))
    own = [_prior_key(priors, name, name) for name in list(priors.entries) if kind_of(name) not in ("q", "sigma")]
    factor = inp.number("ffac", 1)
    projections = [
        Key("advice", {"rule": "ices"}),
        *[Key("option_policies", [{"share_of_Fcur": factor}], "ffac")] * (factor != 1),
    ]
    parts += [
        commented_table("[model]", model_keys(model, bool(inp.number("stabilise", 1)))),
        commented_table("[priors]", [*own, Key("status", priors.status or "")]),
        commented_table("[projections]", projections),
    ]
    comments = [
        f"Converted from {file}. Each comment names SPiCT's settings.",
        "`bsp check` lists the default priors too.",
    ]
    if "opt" in saved.named and (objective := saved.named["opt"].named.get("objective")) and objective.values:
        comments.append(f"SPiCT's own objective was {objective.values[0]}.")
        inp.notes.append(f"{comments[-1]} `bsp mode` should give the same.")
    top = [Key("format", FORMAT), Key("label", label), Key("units", inp.text("catchunit"))]
    inp.account_for_the_rest()
    inp.mistakes.stop_if_any()
    inp.notes.append("The advice is by the ICES rule. For another, or for a known catch before it, see [projections].")
    return Conversion(commented_file(comments, top, parts), tables, inp.notes, inp.warnings.lines())
