"""Every procedure on every truth, in jobs of a fixed size, with any tuning first."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any

import numpy as np

from bsp_cli.advice.loop.loop import Course, Setting, run_loop
from bsp_cli.advice.loop.refit import Assessor
from bsp_cli.advice.loop.statistics import Performance
from bsp_cli.advice.loop.truth import replicates_of, true_columns
from bsp_cli.advice.pool import Pool
from bsp_cli.errors import InputError
from bsp_cli.inference.fit import Fit
from bsp_cli.inference.progress import Watcher
from bsp_cli.model.procedures import Aim, LoopSettings, Procedure, Sight, Truth
from bsp_cli.model.settings import ProjectionSettings

Jobs = Iterable[tuple[str, tuple[Any, ...]]]  # Each is a name, and the arguments of its work.
Runner = Callable[[Callable[..., Any], Jobs], Iterable[tuple[str, Any]]]

_SLOW_JOB, _QUICK_JOB = 10, 1000  # In replicates.
STEPS_IN_ONE, MOST_STEPS = 100, 511  # Of the multiplier.
_NOTABLE_FAILURES, _NOTABLE_BIAS = 0.05, 1.25


def in_this_process(work: Callable[..., Any], jobs: Jobs) -> Iterable[tuple[str, Any]]:
    return ((name, work(*arguments)) for name, arguments in jobs)


def _scaled(procedure: Procedure, multiplier: float) -> Procedure:
    policy = procedure.policy
    changes = tuple((year, value * multiplier) for year, value in policy.changes)
    return replace(procedure, policy=replace(policy, value=policy.value * multiplier, changes=changes))


@dataclass(frozen=True)
class Trial:
    """`performances` run through the truths, and within each through the procedures."""

    setting: Setting
    performances: list[Performance]
    aim: Aim | None

    @property
    def as_fitted(self) -> list[Performance]:
        return self.performances[: len(self.setting.loop.procedures)]

    @property
    def warnings(self) -> list[str]:
        said = []
        if not (self.setting.model.has_process_error or self.setting.loop.truths[0].process_sd):
            said.append(
                "The truth has no process error, since the fit has none, so every procedure looks safer than it would "
                "be. Set process_sd under [mse], such as 0.1."
            )
        for one in self.performances:
            (failed, decisions), which = one.failures, f"{one.procedure.name} ({one.truth.name})"
            if failed > _NOTABLE_FAILURES * decisions:
                said.append(
                    f"{which}: {failed:,} of {decisions:,} decisions failed, so its fallback shapes its results."
                )
        for one in self.as_fitted:
            bias = one.statistics.get("estimated over true B/Bmsy")
            if bias and one.procedure.sees is Sight.REFIT and not 1 / _NOTABLE_BIAS < bias.median < _NOTABLE_BIAS:
                said.append(
                    f"{one.procedure.name}: its refits put B/Bmsy at {bias.median:.2f} times the truth. They are modes "
                    'of a model with no process error. To test the rule apart from that, use sees = "biomass".'
                )
        return said


class _Tester:
    def __init__(self, fit: Fit, setting: Setting, runner: Runner, watcher: Watcher) -> None:
        self._setting, self._runner, self._watcher = setting, runner, watcher
        self._replicates = replicates_of(fit.assessment, fit.subsample, setting.loop, setting.all_years)

    def performances(self, pairs: Sequence[tuple[Procedure, Truth]], label: str) -> list[Performance]:
        count, places = len(self._replicates.subsample.draws), []
        jobs: list[tuple[Procedure, Truth, slice]] = []
        sent = self._setting._replace(loop=replace(self._setting.loop, procedures=(), written={}))
        for procedure, truth in pairs:
            size = _SLOW_JOB if procedure.sees is Sight.REFIT or procedure.function else _QUICK_JOB
            places.append(range(len(jobs), len(jobs) - (-count // size)))
            jobs += [(procedure, truth, slice(first, first + size)) for first in range(0, count, size)]

        def some(own: bool) -> Jobs:
            chosen = ((k, job) for k, job in enumerate(jobs) if bool(job[0].function) == own)
            return ((str(k), (sent, *job, self._replicates.take(rows))) for k, (*job, rows) in chosen)

        done: dict[int, Course] = {}  # A user's function may be one that cannot be sent anywhere.
        with self._watcher.bar(label, len(jobs)) as advance:
            for name, course in chain(
                in_this_process(run_loop, some(own=True)), self._runner(run_loop, some(own=False))
            ):
                if not isinstance(course, Course):
                    raise InputError(f"A part of the closed loop was lost: {course.why}")
                done[int(name)] = course
                advance(len(done))
        courses = (Course(*map(np.hstack, zip(*map(done.__getitem__, own), strict=True))) for own in places)
        return [
            Performance(self._setting, procedure, truth, course, true_columns(self._replicates.subsample, truth))
            for (procedure, truth), course in zip(pairs, courses, strict=True)
        ]

    def tuned(self, procedures: Sequence[Procedure], aim: Aim) -> list[float | None]:
        """By bisection among the hundredths, so that each multiplier as printed meets the aim and the next does not."""
        lows, highs, rounds = [-1] * len(procedures), [MOST_STEPS + 1] * len(procedures), 0
        while left := [k for k in range(len(procedures)) if highs[k] - lows[k] > 1]:
            middles, rounds = {k: (lows[k] + highs[k]) // 2 for k in left}, rounds + 1
            pairs = [(_scaled(procedures[k], middles[k] / STEPS_IN_ONE), self._setting.loop.truths[0]) for k in left]
            for k, one in zip(left, self.performances(pairs, f"Tuning, round {rounds}"), strict=True):
                (lows if one.chance(aim) >= aim.probability else highs)[k] = middles[k]
        return [None if low < 0 else low / STEPS_IN_ONE for low in lows]


def trial_of(
    fit: Fit, projections: ProjectionSettings, loop: LoopSettings, aim: Aim | None, runner: Runner, watcher: Watcher
) -> Trial:
    """Tuning is on the first truth. A procedure that no multiplier can tune is run as it was written."""
    pool = Pool.of(fit.assessment, fit.subsample)
    procedures = [replace(one, policy=pool.resolved(one.policy, projections)) for one in loop.procedures]
    refits = any(one.sees is Sight.REFIT for one in procedures)
    setting = Setting(fit.assessment, projections, loop, Assessor.of(fit.assessment) if refits else None)
    tester = _Tester(fit, setting, runner, watcher)
    multipliers = tester.tuned(procedures, aim) if aim else [1.0] * len(procedures)
    scaled = [_scaled(one, 1.0 if by is None else by) for one, by in zip(procedures, multipliers, strict=True)]
    found = tester.performances([(one, truth) for truth in loop.truths for one in scaled], "Testing")
    each = zip(found, multipliers * len(loop.truths), strict=True)
    return Trial(setting, [replace(one, multiplier=by) for one, by in each], aim)
