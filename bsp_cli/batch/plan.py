"""Reading and checking every combination, before any is fitted."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from bsp_cli.batch.axes import Axis, combinations, described, read_axis
from bsp_cli.batch.keys import keys_of
from bsp_cli.batch.table import check_targets
from bsp_cli.batch.values import Settings
from bsp_cli.errors import InputError
from bsp_cli.formats.text import Source
from bsp_cli.inference.progress import Watcher
from bsp_cli.workspace.fingerprints import FIT, fingerprints
from bsp_cli.workspace.folder import StoredRun

log = logging.getLogger(__name__)

_MOST_NAMED = 5


@dataclass(frozen=True)
class Combination:
    """It has a `run` or else a `mistake`. Those that give the same numbers have the same `fit`."""

    settings: Settings
    run: StoredRun | None
    fit: str = ""
    mistake: str = ""


@dataclass(frozen=True)
class Plan:
    """`twins` give the place of the first combination with the same fit, for each later one. `sources` are
    the files that were read.
    """

    keys: list[str]
    combinations: list[Combination]
    twins: dict[int, int]
    sources: set[Source]


def _combination(read: Callable[[Settings], StoredRun], settings: Settings) -> Combination:
    try:
        run = read(settings)
    except InputError as error:
        return Combination(settings, None, mistake=str(error))
    parts, starts = fingerprints(run), [parameter.value for parameter in run.assessment.estimated]
    fit = repr([*(parts[name] for name in (*FIT, "cutoff")), starts])
    return Combination(settings, replace(run, echo=()), fit)


def _traced(settings: Settings, axes: Sequence[Axis]) -> str:
    """The run file's reader names its own lines, but a value from a table must be put right in the table."""
    origins = " and ".join(filter(None, (axis.origin(settings) for axis in axes)))
    return described(settings) + (f", from {origins}" if origins else "")


def _refuse_if_all_fail(users: Sequence[Combination], axes: Sequence[Axis]) -> None:
    """This is where a mistyped TOML key ends up."""
    if users and not any(one.run for one in users):
        raise InputError(f"With {_traced(users[0].settings, axes)}, no run can start:\n{users[0].mistake}")


def _has_effect(key: str, users: Sequence[Combination], read: Callable[[Settings], StoredRun]) -> bool:
    """Whether leaving it out changes any combination's fit."""
    without: dict[str, str] = {}
    for one in users:
        others = {other: value for other, value in one.settings.items() if other != key}
        if repr(others) not in without:
            without[repr(others)] = _combination(read, others).fit
        if without[repr(others)] != one.fit:
            return True
    return False


def _check_effects(axis: Axis, found: Sequence[Combination], read: Callable[[Settings], StoredRun]) -> None:
    """One idle column of a table is let pass: simulated data sets often share their catches."""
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
        log.warning(f"--vary {f'{key}={min(tried)}' if len(tried) == 1 else key} changes nothing. {why}")


def warn_of_each(lines: Sequence[str], rest: str) -> None:
    """The table holds them all, so the screen needs only the first few."""
    for line in lines[:_MOST_NAMED]:
        log.warning(line)
    if len(lines) > _MOST_NAMED:
        log.warning(f"And {len(lines) - _MOST_NAMED:,} more {rest}: see the table.")


def plan_of(base: StoredRun, varied: Sequence[str], one_at_a_time: bool, watcher: Watcher) -> Plan:
    reader = keys_of(base)
    axes = [read_axis(base.folder, written, reader.spelt) for written in varied]
    keys, every, found = [key for axis in axes for key in axis.keys], combinations(axes, one_at_a_time), []
    with watcher.bar("Checking the inputs", len(every)) as advance:
        for settings in every:
            found.append(_combination(reader.read, settings))
            advance(len(found))
    _refuse_if_all_fail(found, axes)
    for key in keys:
        _refuse_if_all_fail([one for one in found if key in one.settings], axes)
    for axis in axes:
        _check_effects(axis, found, reader.read)
    named = [source for one in found if one.run for source in (*one.run.sources, one.run.start_file)]
    sources = set(filter(None, [*named, *(axis.source for axis in axes)]))
    check_targets(base, sources)

    firsts: dict[str, int] = {}
    twins = {k: first for k, one in enumerate(found) if one.run and (first := firsts.setdefault(one.fit, k)) != k}
    failing = [
        f"Run {k + 1} ({_traced(one.settings, axes)}) cannot start: {one.mistake}"
        for k, one in enumerate(found)
        if not one.run
    ]
    repeats = [f"Run {k + 1} ({described(every[k])}) is the same fit as run {first + 1}." for k, first in twins.items()]
    warn_of_each(failing, "cannot start")
    warn_of_each(repeats, "repeat a fit")
    return Plan(keys, found, twins, sources)
