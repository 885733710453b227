"""`preset` under [priors]: the keys that it stands for, put beneath those that the user gave."""

import math
from collections.abc import Mapping
from typing import Any

from bsp_cli.formats.runfile.priors import read_prior, read_shape
from bsp_cli.formats.runfile.section import KeyPath, Section
from bsp_cli.formats.runfile.status import LAST
from bsp_cli.model.assessment import Assessment, Curve
from bsp_cli.model.parameters import DEFAULTS
from bsp_cli.model.presets import ASSESSED_STOCKS, PRESETS, Lognormal, Preset
from bsp_cli.model.priors import Family
from bsp_cli.model.relative_priors import CatchScale
from bsp_cli.model.shape import bmsy_share
from bsp_cli.model.status_priors import Ratio

_ALL_BUT_CLOSED = 0.1  # The last catch over the mean.
_LOCATED = Family.NORMAL, Family.STUDENT
_OF_SHAPE = "n", "Bmsy_over_K", "r_and_n"
_OF_PROCESS_ERROR = "sigma_process", "rho"


def _lognormal(prior: Lognormal, factor: float = 1.0) -> dict[str, Any]:
    keys = {"median": prior.median * factor, "log_sd": prior.log_sd, "max": prior.most * factor}
    return {"distribution": "lognormal"} | {key: float(f"{x:.3g}") for key, x in keys.items() if x < math.inf}


def _usual_shape(priors: Section) -> float:
    """The run's n, or the middle of its prior."""
    if "Bmsy_over_K" in priors:
        shape = read_shape(priors, "Bmsy_over_K")
    else:
        shape = read_prior(priors, "n", "n") if "n" in priors else DEFAULTS["n"]
    if priors.mistakes or not shape.prior:
        return 2.0 if priors.mistakes else shape.value or 2.0
    centre, family = next(iter(shape.prior.arguments), 0.0), shape.prior.family
    usual = math.exp(min(centre, 5)) if family is Family.LOGNORMAL else centre if family in _LOCATED else 2.0
    return min(max(usual, shape.lower, 0.1), shape.upper)


def _priors(preset: Preset, curve: Curve, n: float, alpha_of_bmsy: bool) -> dict[str, Any]:
    """With the preset's Fmsy and first B/Bmsy, whatever the curve."""
    r_over_fmsy = (2 if n < 2 else n / (n - 1)) if curve is Curve.FLETCHER_SCHAEFER else n
    unfished = 1 / bmsy_share(n)
    first = preset.first_b_over_bmsy._replace(most=preset.largest_alpha * unfished)
    last = {Ratio.OVER_BMSY: preset.last_b_over_bmsy, Ratio.OVER_FMSY: preset.last_f_over_fmsy}
    status = [
        {"quantity": str(ratio), "year": LAST, "median": prior.median, "log_sd": prior.log_sd}
        | ({} if ratio is Ratio.OVER_FMSY else {"timing": "start"})
        for ratio, prior in last.items()
    ]
    return {
        "MSY": _lognormal(preset.msy_over_mean_catch) | {"times": str(CatchScale.MEAN)},
        "r": _lognormal(preset.fmsy, r_over_fmsy),
        "alpha": _lognormal(first, 1 if alpha_of_bmsy else 1 / unfished),
        "sigma_process": _lognormal(preset.sigma_process),
        "rho": preset.rho,
        "status": status,
    }


def _has_process_error(model: Section, priors: Section) -> bool:
    """Unless the user's own keys rule it out."""
    possible = model.text("time").lower() != "continuous" and not model.text("variance").lower().startswith("residuals")
    return model.flag("process_error", possible or "sigma_process" in priors)


def _keys(preset: Preset, document: Section) -> dict[KeyPath, Any]:
    """Those that the user's own leave room for. Any mistake in the user's is for the reader to find."""
    model, priors = (Section.of(dict(document.section(name).content)) for name in ("model", "priors"))
    curve, keys = Curve(model.choice("curve", list(Curve), preset.curve)), dict[KeyPath, Any]()
    given = {*priors.content, *(() if _has_process_error(model, priors) else _OF_PROCESS_ERROR)}
    given |= {"MSY"} if "K" in priors else set()  # Either sets the stock's size.
    if "curve" not in model:
        keys["model", "curve"] = preset.curve
    if curve.has_shape and given.isdisjoint(_OF_SHAPE):
        keys["priors", "Bmsy_over_K"] = priors.content["Bmsy_over_K"] = preset.bmsy_over_capacity
    if model.flag("catch_only", False):
        last_b, last_f = preset.last_b_over_bmsy_with_no_index, preset.last_f_over_fmsy_with_no_index
        preset = preset._replace(last_b_over_bmsy=last_b, last_f_over_fmsy=last_f)
    n = _usual_shape(priors) if curve.has_shape else 1.0 if curve is Curve.FOX else 2.0
    own = _priors(preset, curve, n, model.choice("alpha_share_of", ["K", "Bmsy"], "K") == "Bmsy")
    return keys | {("priors", key): value for key, value in own.items() if key not in given}


def with_preset(document: Section) -> tuple[Section, str, list[str]]:
    """Also returns the preset's name, if there is one, and those of its keys that are in force."""
    if not (name := document.section("priors").choice("preset", list(PRESETS))):
        return document, "", []
    keys = _keys(PRESETS[name], document)
    return document.with_keys(keys), name, [str(key) for _, key in keys]


def notes_on_preset(name: str, in_force: list[str], known_catches: Mapping[int, float], last_year: int) -> list[str]:
    notes = [f'The preset "{name}" gives {", ".join(in_force) or "nothing"}.']
    if replaced := [str(key) for _, key in _keys(PRESETS[name], Section.of({})) if key not in in_force]:
        notes[0] += f" This run's own keys take the place of its {', '.join(replaced)}."
    if "status" in in_force and known_catches.get(last_year) == 0:
        notes.append(f"Nothing was caught in {last_year}, so the preset's prior on that year's F is left out.")
    return notes


def warn_of_priors(priors: Section, model: Assessment, in_force: list[str]) -> None:
    """Of the two ways in which priors that nobody chose are known to move the status."""
    if "K" not in priors and "MSY" not in priors:
        priors.warn(
            "K",
            "its default prior favours a huge stock that is barely fished. Against full assessments, it makes the "
            f'status too hopeful and quotas too large. Write preset = "{ASSESSED_STOCKS}" under [priors], or give K '
            "or MSY a prior of your own.",
        )
    last, mean = model.known_catches.get(model.years[-1], 0), CatchScale.MEAN.of(model.catches)
    if "status" in in_force and 0 < last < _ALL_BUT_CLOSED * mean:
        priors.warn(
            "preset",
            f"the last catch is only {last / mean:.1%} of the mean, and the preset takes that as a sign of a small "
            "stock. If the fishery was closed or left for another reason, write status = [] under [priors].",
        )
