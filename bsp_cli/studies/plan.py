"""Reading and checking every combination, before any is fitted."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, fields

from bsp_cli.errors import InputError
from bsp_cli.formats.fingerprints import FIT, fingerprints
from bsp_cli.formats.plain_text import first_few
from bsp_cli.formats.run import Run
from bsp_cli.formats.text import Source
from bsp_cli.formats.varying.axes import Axis, combinations, described
from bsp_cli.formats.varying.values import Settings
from bsp_cli.inference.progress import Watcher


@dataclass(frozen=True)
class Combination:
    """It has a `run` or else a `mistake`. Those that give the same numbers have the same `fit`."""

    settings: Settings
    run: Run | None
    fit: str = ""
    mistake: str = ""


@dataclass(frozen=True)
class Plan:
    """A sweep's combinations. `sources` are the files that were read.

    `twins` give the place of the first combination with the same fit, for each later one.
    """

    keys: list[str]
    combinations: list[Combination]
    twins: dict[int, int]
    sources: set[Source]
    warnings: list[str]


def _portable(run: Run) -> Run:
    """Less anything that ties it to a folder."""
    return Run(**{one.name: getattr(run, one.name) for one in fields(Run)})


def _combination(read: Callable[[Settings], Run], settings: Settings) -> Combination:
    try:
        run = read(settings)
    except InputError as error:
        return Combination(settings, None, mistake=str(error))
    parts, starts = fingerprints(run), [parameter.value for parameter in run.assessment.estimated]
    fit = repr([*(parts[name] for name in (*FIT, "cutoff")), starts])
    return Combination(settings, _portable(run), fit)


def _traced(settings: Settings, axes: Sequence[Axis]) -> str:
    """The run file's reader names its own lines, but a value from a table must be put right in the table."""
    origins = " and ".join(filter(None, (axis.origin(settings) for axis in axes)))
    return described(settings) + (f", from {origins}" if origins else "")


def _refuse_if_all_fail(users: Sequence[Combination], axes: Sequence[Axis]) -> None:
    """This is where a mistyped TOML key ends up."""
    if users and not any(one.run for one in users):
        raise InputError(f"With {_traced(users[0].settings, axes)}, no run can start:\n{users[0].mistake}")


def _has_effect(key: str, users: Sequence[Combination], read: Callable[[Settings], Run]) -> bool:
    """Whether leaving it out changes any combination's fit."""
    without: dict[str, str] = {}
    for one in users:
        others = {other: value for other, value in one.settings.items() if other != key}
        if repr(others) not in without:
            without[repr(others)] = _combination(read, others).fit
        if without[repr(others)] != one.fit:
            return True
    return False


def _idle_keys(axis: Axis, found: Sequence[Combination], read: Callable[[Settings], Run]) -> Iterator[str]:
    """Warnings of them. One idle column of a table is let pass: simulated data sets often share their catches."""
    sound = {key: [one for one in found if one.run and key in one.settings] for key in axis.keys}
    idle = [key for key in axis.keys if not _has_effect(key, sound[key], read)]
    why = (
        "It gives what the run has already, or this model does not use it, or it is for projections, names or a "
        "sampler (a sweep picks its own)."
    )
    for key in idle:
        tried = {one.settings[key] for one in sound[key]}
        if len(tried) > 1 and idle == axis.keys:
            raise InputError(f"--vary {key}: would have no effect on the fit. {why} Leave it out, or change the model.")
        if idle != axis.keys and (key == "title" or len(tried) == 1):  # It only says what the table's rows are.
            continue
        yield f"--vary {f'{key}={min(tried)}' if len(tried) == 1 else key} changes nothing. {why}"


def plan_of(axes: Sequence[Axis], read: Callable[[Settings], Run], one_at_a_time: bool, watcher: Watcher) -> Plan:
    keys, every, found = [key for axis in axes for key in axis.keys], combinations(axes, one_at_a_time), []
    with watcher.bar("Checking the inputs", len(every)) as advance:
        for settings in every:
            found.append(_combination(read, settings))
            advance(len(found))
    _refuse_if_all_fail(found, axes)
    for key in keys:
        _refuse_if_all_fail([one for one in found if key in one.settings], axes)
    warnings = [warning for axis in axes for warning in _idle_keys(axis, found, read)]
    named = [source for one in found if one.run for source in (*one.run.sources, one.run.start_file)]
    sources = set(filter(None, [*named, *(axis.source for axis in axes)]))
    firsts: dict[str, int] = {}
    twins = {k: first for k, one in enumerate(found) if one.run and (first := firsts.setdefault(one.fit, k)) != k}
    failing = [
        f"Run {k + 1} ({_traced(one.settings, axes)}) cannot start: {one.mistake}"
        for k, one in enumerate(found)
        if not one.run
    ]
    repeats = [f"Run {k + 1} ({described(every[k])}) is the same fit as run {first + 1}." for k, first in twins.items()]
    warnings += [*first_few(failing, "cannot start"), *first_few(repeats, "repeat a fit")]
    return Plan(keys, found, twins, sources, warnings)
