"""The assessment of a run file whose family is SPiCT."""

from collections import Counter
from dataclasses import replace
from typing import Any

from bsp_cli.formats import limits
from bsp_cli.formats.runfile.data import Data
from bsp_cli.formats.runfile.model import MODEL_KEYS
from bsp_cli.formats.runfile.section import Section, is_real
from bsp_cli.formats.runfile.spict.priors import StatedPriors
from bsp_cli.formats.runfile.spict.series import read_catch, read_surveys, timed_series
from bsp_cli.formats.text import shown
from bsp_cli.model.presets import PRESETS
from bsp_cli.model.spict.assessment import USUAL_STEPS, SpictAssessment, problems_of, usual_seasons
from bsp_cli.model.spict.parameters import with_defaults
from bsp_cli.model.spict.proper import priors_of_preset
from bsp_cli.model.spict.series import Series

OWN_TABLES = ("effort", "covariate")
OWN_MODEL_KEYS = (
    *("steps_per_year", "seasons", "drifting_season", "drifting_productivity", "regimes"),
    *("reference_points", "stabilise", "advice_interval"),
)
_OF_ANNUAL = dict.fromkeys(MODEL_KEYS, "It is for the annual family, and is not supported in this one.")
_OF_ANNUAL["curve"] = "This family's curve is always Pella and Tomlinson's. For Schaefer's, write n = 2 under [priors]."
_MOST_STEPS = 64


def _series(document: Section, data: Data) -> tuple[dict[str, Any], list[Section]]:
    """By the assessment's fields. Also returns each survey's table."""
    catch, found, surveys, owners = document.section("catch"), dict[str, Any](), list[Series](), list[Section]()
    with data.mistakes.collecting():
        found["catch"] = read_catch(catch, data)
    for section in document.sections("index", "[[index]] above each series' keys"):
        with data.mistakes.collecting():
            surveys += read_surveys(section, data, catch)
        owners += [section] * (len(surveys) - len(owners))
    for name in OWN_TABLES:
        with data.mistakes.collecting():
            found[name] = timed_series(document.section(name), data, catch, name) if name in document else None
    counts = Counter(one.name for one in surveys)
    for one, owner in zip(surveys, owners, strict=True):
        if counts[one.name] > 1:
            owner.refuse("name", f"two series are named {shown(one.name)}. Give each its own name.")
    if len(surveys) > limits.SERIES or not (surveys or "effort" in document or data.mistakes):
        document.refuse("index", f"this family needs [effort], or from 1 to {limits.SERIES} series under [[index]].")
    return found | {"surveys": tuple(surveys)}, owners


def _settings(model: Section, catch: Series, notes: list[str]) -> dict[str, Any]:
    if "seasons" not in model and usual_seasons(catch) > 1:
        notes.append(
            "The catches are quarterly or finer, so F has 4 seasons. For none, write seasons = 1 under [model]."
        )
    return {
        "steps_per_year": model.whole("steps_per_year", 1, _MOST_STEPS, USUAL_STEPS),
        "seasons": model.get("seasons", lambda v: type(v) is int and v in (1, 2, 4), "1, 2 or 4", usual_seasons(catch)),
        "season_drifts": model.flag("drifting_season", False),
        "productivity_drifts": model.flag("drifting_productivity", False),
        "regimes": tuple(map(float, model.rising("regimes", is_real, "times at which new regimes start", []))),
        "stochastic": model.choice("reference_points", ["stochastic", "deterministic"], "stochastic") == "stochastic",
        "interval": tuple(map(float, model.rising("advice_interval", is_real, "two times", []))),
    }


def read_assessment(document: Section, data: Data) -> SpictAssessment:
    """Any mistake that leaves it possible to go on is left in the document."""
    model = document.section("model").only(["family", *OWN_MODEL_KEYS], _OF_ANNUAL)
    if "sampler" in document:
        document.refuse("sampler", "this family has no settings for its sampler. Remove the table.")
    series, owners = _series(document, data)
    data.stop_if_any(document)
    settings = series | _settings(model, series["catch"], data.notes)
    for key, problem in problems_of(settings):
        model.refuse(key, problem)
    data.stop_if_any(document)
    bare = SpictAssessment(range(0), (), (), **settings)
    if bare.catch.ends[-1] < bare.years.stop - 1e-3:
        problem = f"the catches end at {bare.catch.ends[-1]:g}, so that of {bare.years[-1]} is of only part of the year"
        fix = "Changes in the quota are measured from it, unless you give last_quota under [projections]."
        document.section("catch").warn("file", f"{problem}. {fix}")
    stated = StatedPriors(bare, document.section("priors"), owners)
    first = bare.grid.first if model.flag("stabilise", True) else None
    bare = replace(bare, parameters=tuple(stated.parameters), priors=tuple(stated.priors))
    name = document.section("priors").choice("preset", list(PRESETS))
    given = [*stated.priors, *(priors_of_preset(PRESETS[name], bare, stated.without) if name else ())]
    return replace(bare, priors=tuple(with_defaults(given, stated.without, bare.productivity_drifts, first)))
