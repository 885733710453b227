"""The runs that lie between two others: revised data, the new catch, new index values, the priors, and the model."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

from bsp_cli.errors import InputError
from bsp_cli.formats.run import Run
from bsp_cli.model.assessment import Assessment
from bsp_cli.model.index import Index
from bsp_cli.model.settings import ProjectionSettings
from bsp_cli.model.spict.assessment import SpictAssessment
from bsp_cli.studies.bridge import pieces as parts
from bsp_cli.studies.bridge.pieces import CATCH, INTERVAL, MODEL, PRIOR, SERIES, Key, Pieces

_ADVICE, _GONE = Key("advice"), object()


class Step(NamedTuple):
    """`words` say what changed from the step before."""

    words: str
    assessment: Assessment
    projections: ProjectionSettings


def _for_advice(own: ProjectionSettings) -> ProjectionSettings:
    """Only what the advised quota depends on. A target counts where there is no rule."""
    kept = {name: getattr(own, name) for name in ("known_catches", "years_at_fcur", "prevent_overshoot", "last_quota")}
    return ProjectionSettings((), (), 0, advice=own.advised, target=None if own.advised else own.target, **kept)


def _moved_on(old: ProjectionSettings, new: ProjectionSettings, years: int) -> ProjectionSettings:
    """The old way of advising, for the new year."""
    target = old.target and replace(old.target, year=new.target.year if new.target else old.target.year + years)
    return replace(new, advice=old.advice, target=target, prevent_overshoot=old.prevent_overshoot)


def _values(series: Any) -> set[tuple[float, float]]:
    return set(zip(series.years if isinstance(series, Index) else series.times, series.values, strict=True))


def _with_new_names(old: Pieces, new: Pieces) -> Pieces:
    """A series that has only been renamed is known by its values."""
    lone = [
        {k.series: _values(v) for k, v in own.items() if k.group == SERIES and k not in other}
        for own, other in ((old, new), (new, old))
    ]
    names = {
        was: now
        for was, values in lone[0].items()
        for now, others in lone[1].items()
        if len(values & others) > 1 and values <= others
    }
    return {key._replace(series=names.get(key.series, key.series)): one for key, one in old.items()}


def _named(key: Key) -> str:
    if key.group == PRIOR:
        return f"{key.name} of series {key.series}" if key.series else key.name
    return f"series {key.series}" if key.series else f"the {key.name or key.group}"


def _of_data(old: Pieces, new: Pieces, years: int) -> Iterator[tuple[str, Pieces]]:
    series = [key for key in new if key.group == SERIES]
    for key in (key for key in (Key(CATCH), *series) if key in old):
        yield f"revised {_named(key).removeprefix('the ')}", {key: parts.as_far_as(new[key], old[key])}
    later = {key: new[key] for key in (Key(CATCH), INTERVAL) if key in new}
    words = "the new catch, and the next year of advice" if years else "the intermediate year"
    yield words, later | {_ADVICE: _moved_on(old[_ADVICE], new[_ADVICE], years)}
    yield from ((f"new values of {_named(key)}", {key: new[key]}) for key in series if key in old)
    for key in (key for key in series if key not in old):
        yield f"with {_named(key)}", {own: new[own] for own in new if own == key or "" != own.series == key.series}
    for key in (key for key in old if key.group == SERIES and key not in new):
        yield f"without {_named(key)}", {own: _GONE for own in old if own == key or "" != own.series == key.series}


def _changes(old: Pieces, new: Pieces, years: int) -> Iterator[tuple[str, Pieces]]:
    """In order. Many will change nothing."""
    yield from _of_data(old, new, years)
    priors = [key for key in new if key.group == PRIOR]
    yield from ((f"the prior of {_named(key)}", {key: new[key]}) for key in priors if key in old)
    of_process = {"sigma_process": "process error"} if isinstance(old[Key(CATCH)], parts.Catches) else {}
    for key in (key for key in priors if key not in old):
        yield f"with {of_process.get(key.name, f'a prior of {_named(key)}')}", {key: new[key]}
    yield from ((f"the setting {key.name}", {key: new[key]}) for key in new if key.group == MODEL)
    for key in (key for key in reversed(old) if key.group == PRIOR and key not in new):
        yield f"without {of_process.get(key.name, f'a prior of {_named(key)}')}", {key: _GONE}
    yield "the rule or the target", {_ADVICE: new[_ADVICE]}


def _built(pieces: Pieces) -> tuple[Assessment, ProjectionSettings]:
    projections, catch = pieces[_ADVICE], pieces[Key(CATCH)]
    if isinstance(catch, parts.Catches):
        seen = max((one.last_time for one in pieces.values() if isinstance(one, Index)), default=0)
        return parts.annual_from(pieces, projections.intermediate(catch.years, seen)), projections
    model = parts.spict_from(pieces)
    return replace(model, intermediate=projections.intermediate(model.years, model.data_end)), projections


def _between(old: Pieces, new: Pieces, years: int) -> Iterator[Step]:
    """A change that makes no sense without the next is made together with it."""
    now, last, waiting = old, _built(old), list[str]()
    for words, change in _changes(old, new, years):
        changed = {key: one for key, one in (now | change).items() if one is not _GONE}
        if repr(changed) == repr(now):  # By its text, since a CV may be NaN.
            continue
        now = changed
        try:
            built = _built(now)
        except InputError:
            waiting.append(words)
            continue
        if not _is_same(built, last):
            yield Step("; ".join([*waiting, words]), *built)
        last, waiting = built, []


def _is_same(one: tuple[Assessment, ProjectionSettings], other: tuple[Assessment, ProjectionSettings]) -> bool:
    def text(model: Assessment) -> str:
        return repr([model, model.msy_prior, model.intermediate, model.prevent_overshoot])

    return one[1] == other[1] and text(one[0]) == text(other[0])


def steps_between(old: Run, new: Run) -> list[Step]:
    """The first is the old run, and the last is the new one."""
    first, last = (
        Step(words, run.assessment, _for_advice(run.projections)) for words, run in (("the old run", old), ("", new))
    )
    if isinstance(old.assessment, SpictAssessment) != isinstance(new.assessment, SpictAssessment):
        return [first, last._replace(words="the family of model, with every other change")]
    was, now = (parts.pieces_of(one.assessment) | {_ADVICE: one.projections} for one in (first, last))
    steps = list(_between(_with_new_names(was, now), now, new.assessment.years.stop - old.assessment.years.stop))
    return [first, *steps[:-1], last._replace(words=steps[-1].words if steps else "nothing that the advice depends on")]
