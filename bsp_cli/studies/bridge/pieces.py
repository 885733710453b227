"""An assessment as pieces that can be swapped for another's. Nothing in them goes by a series' place."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from bsp_cli.model.assessment import SETTINGS, Assessment
from bsp_cli.model.index import Index, owners_of
from bsp_cli.model.parameters import Parameter, is_catch, kind_and_series
from bsp_cli.model.spict.assessment import SpictAssessment
from bsp_cli.model.spict.parameters import kind_of
from bsp_cli.model.spict.series import Series

CATCH, SERIES, PRIOR, MODEL = "catch", "series", "prior", "model"
_OTHER_PRIORS = {"MSY": "msy_prior", "r and n": "joint_prior", "the preset": "preset"}
_SPICT_SETTINGS = {"steps_per_year": "steps_per_year", "seasons": "seasons", "drifting_season": "season_drifts"}
_SPICT_SETTINGS |= {"drifting_productivity": "productivity_drifts", "regimes": "regimes"}
_SPICT_SETTINGS |= {"reference_points": "stochastic"}


class Key(NamedTuple):
    """`series` names the one that a piece is, or that a prior belongs to."""

    group: str
    name: str = ""
    series: str = ""


Pieces = dict[Key, Any]
INTERVAL = Key(CATCH, "interval")


class Catches(NamedTuple):
    """Of the annual family, with the parameters that stand for any."""

    years: range
    amounts: tuple[float, ...]
    parameters: tuple[Parameter, ...]


def _keys_of(model: Assessment, name: str) -> list[Key]:
    kind, places = name.rpartition("_")[0], model.places_of(name)
    return [Key(PRIOR, kind, model.indices[place].name) for place in places] or [Key(PRIOR, name)]


def _name_of(key: Key, series: list[Any]) -> str:
    if not key.series:
        return key.name
    return f"{key.name}_{owners_of(series, key.name)[[one.name for one in series].index(key.series)]}"


def _annual_pieces(model: Assessment) -> Iterator[tuple[Key, Any]]:
    parameters = [replace(one, value=None) if one.prior else one for one in model.parameters]
    yield Key(CATCH), Catches(model.years, model.catches, tuple(one for one in parameters if is_catch(one.name)))
    yield from ((Key(SERIES, series=one.name), one) for one in model.indices)
    yield Key(PRIOR, "the stock's size and last status"), replace(model.relative_priors, in_force=0)
    for one in (one for one in parameters if not is_catch(one.name)):
        yield from ((key, replace(one, name="")) for key in _keys_of(model, one.name))
    yield Key(PRIOR, "the status"), model.dated_status_priors
    yield from ((Key(PRIOR, words), getattr(model, field)) for words, field in _OTHER_PRIORS.items())
    yield from ((Key(MODEL, one.key), getattr(model, field)) for field, one in SETTINGS.items())
    yield Key(MODEL, "largest_objective"), model.largest_objective


def _spict_pieces(model: SpictAssessment) -> Iterator[tuple[Key, Any]]:
    yield from {Key(CATCH): model.catch, INTERVAL: model.interval}.items()
    yield from ((Key(SERIES, series=one.name), one) for one in model.surveys)
    yield from ((Key(SERIES, name), getattr(model, name)) for name in ("effort", "covariate") if getattr(model, name))
    fixed = {one.name: one.value for one in model.parameters if not one.prior}
    for name in dict.fromkeys([*(one.quantity for one in model.priors), *fixed]):
        own = tuple(one._replace(quantity="") for one in model.priors if one.quantity == name)
        yield from ((key, (own, fixed.get(name))) for key in _keys_of(model, name))
    yield from ((Key(MODEL, key), getattr(model, field)) for key, field in _SPICT_SETTINGS.items())


def pieces_of(model: Assessment) -> Pieces:
    """Starting values are left out."""
    return dict(_spict_pieces(model) if isinstance(model, SpictAssessment) else _annual_pieces(model))


def _series_in(pieces: Mapping[Key, Any]) -> list[Any]:
    """In an order of their own, so that one does not depend on the steps before it."""
    return [replace(pieces[key], name=key.series) for key in sorted(pieces) if key.group == SERIES and key.series]


def annual_from(pieces: Pieces, intermediate: tuple[float | None, ...]) -> Assessment:
    """A parameter that this model has no use for is left out."""
    indices, (years, catches, unknown) = _series_in(pieces), pieces[Key(CATCH)]
    settings = {field: pieces[Key(MODEL, one.key)] for field, one in SETTINGS.items()}
    settings |= {field: pieces[Key(PRIOR, words)] for words, field in _OTHER_PRIORS.items()}
    settings |= {"status_priors": pieces[Key(PRIOR, "the status")], "intermediate": intermediate}
    settings["relative_priors"] = pieces[Key(PRIOR, "the stock's size and last status")]
    settings["largest_objective"] = pieces[Key(MODEL, "largest_objective")]
    used = {*map(settings["weighting"].parameter_of, owners_of(indices, "sigma")), "n" * settings["curve"].has_shape}
    named = {
        _name_of(key, indices): one for key, one in pieces.items() if isinstance(one, Parameter) and key.name != "MSY"
    }
    own = (
        replace(one, name=name)
        for name, one in named.items()
        if name in used or kind_and_series(name)[0] not in ("sigma", "cv_factor", "n")
    )
    return Assessment(years, catches, tuple(indices), (*own, *unknown), **settings).with_priors_as_of(years[-1])


def spict_from(pieces: Pieces) -> SpictAssessment:
    surveys, settings = _series_in(pieces), {field: pieces[Key(MODEL, key)] for key, field in _SPICT_SETTINGS.items()}
    settings |= {name: pieces.get(Key(SERIES, name)) for name in ("effort", "covariate")}
    settings |= {"catch": pieces[Key(CATCH)], "interval": pieces[INTERVAL], "surveys": tuple(surveys)}
    names = SpictAssessment(range(0), (), (), **settings).names
    named = {_name_of(key, surveys): one for key, one in pieces.items() if key.group == PRIOR}
    named = {name: named[name] for name in sorted(named) if name in names or kind_of(name) == name}
    priors = tuple(one._replace(quantity=name) for name, (each, _) in named.items() for one in each)
    fixed = tuple(Parameter(name, value) for name, (_, value) in named.items() if value is not None)
    return SpictAssessment(range(0), (), (), fixed, priors=priors, **settings)


def as_far_as(new: Catches | Index | Series, old: Any) -> Any:
    """The new piece, less what comes after the end of the old one."""
    if isinstance(new, Catches):
        later = max(new.years.stop - old.years.stop, 0)
        kept = (one for one in new.parameters if one.name == "cat0" or int(one.name[-4:]) < old.years.stop)
        return Catches(new.years[: len(new.years) - later], new.amounts[: len(new.amounts) - later], tuple(kept))
    if isinstance(new, Index):
        count = sum(year <= old.years[-1] for year in new.years)
        shorter = replace(new, years=new.years[:count], values=new.values[:count], cvs=new.cvs[:count])
        return shorter.at(new.shares[:count]) if count else old
    count = sum(time <= old.times[-1] + 1e-6 for time in new.times)
    own: dict[str, Any] = {name: getattr(new, name)[:count] for name in ("times", "values", "relative_sds", "lengths")}
    return replace(new, **own) if count else old
