"""Every procedure on every truth, in jobs of a fixed size, with any tuning first."""

from collections import defaultdict
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any

from bsp_cli.advice.loop.loop import Experiment, LoopHistory, run_loop
from bsp_cli.advice.loop.plain_refit import PlainAssessor
from bsp_cli.advice.loop.refit import Assessor
from bsp_cli.advice.loop.spict_refit import SpictAssessor
from bsp_cli.advice.loop.state_space_refit import StateSpaceAssessor
from bsp_cli.advice.loop.statistics import ProcedurePerformance, ProcedureSummary
from bsp_cli.advice.loop.truth import replicates_of
from bsp_cli.advice.pool import Pool
from bsp_cli.errors import InputError
from bsp_cli.inference.progress import Watcher
from bsp_cli.model.procedures import Aim, LoopSettings, ObservationModel, OperatingModel, Procedure
from bsp_cli.model.settings import ProjectionSettings
from bsp_cli.model.spict.assessment import SpictAssessment
from bsp_cli.posterior.fit import Fit

Jobs = Iterable[tuple[str, tuple[Any, ...]]]  # Each is a name, and the arguments of its work.
Runner = Callable[[Callable[..., Any], Jobs], Iterable[tuple[str, Any]]]

_SLOW_JOB, _QUICK_JOB = 10, 1000  # In replicates.
STEPS_IN_ONE, MOST_STEPS = 100, 511  # Of the multiplier.
_NOTABLE_FAILURES, _NOTABLE_BIAS = 0.05, 1.25


def in_this_process(work: Callable[..., Any], jobs: Jobs) -> Generator[tuple[str, Any], None, None]:
    return ((name, work(*arguments)) for name, arguments in jobs)


def _scaled(procedure: Procedure, multiplier: float) -> Procedure:
    policy = procedure.policy
    changes = tuple((year, value * multiplier) for year, value in policy.changes)
    return replace(procedure, policy=replace(policy, value=policy.value * multiplier, changes=changes))


@dataclass(frozen=True)
class Trial:
    """`summaries` run through the truths, and within each through the procedures. So do any `performances`."""

    setting: Experiment
    summaries: list[ProcedureSummary]
    performances: list[ProcedurePerformance]
    aim: Aim | None

    @property
    def as_fitted(self) -> list[ProcedureSummary]:
        return self.summaries[: len(self.setting.loop.procedures)]

    @property
    def warnings(self) -> list[str]:
        said = []
        if not (self.setting.model.has_process_error or self.setting.loop.truths[0].process_sd):
            said.append(
                "The truth has no process error, since the fit has none, so every procedure looks safer than it would "
                "be. Set process_sd under [mse], such as 0.1."
            )
        for one in self.summaries:
            (failed, decisions), which = one.failures, f"{one.procedure.name} ({one.truth.name})"
            if failed > _NOTABLE_FAILURES * decisions:
                said.append(
                    f"{which}: {failed:,} of {decisions:,} decisions failed, so its fallback shapes its results."
                )
        for one in self.as_fitted:
            bias = one.statistics.get("estimated over true B/Bmsy")
            if (
                bias
                and one.procedure.sees is ObservationModel.REFIT
                and not 1 / _NOTABLE_BIAS < bias.median < _NOTABLE_BIAS
            ):
                has_it = one.procedure.process_error or isinstance(self.setting.model, SpictAssessment)
                cause = "" if has_it else " They are modes of a model with no process error."
                can_have_it = cause and self.setting.model.has_process_error
                said.append(
                    f"{one.procedure.name}: its refits put B/Bmsy at {bias.median:.2f} times the truth.{cause} "
                    + "To refit with it, give the procedure process_error = true. " * bool(can_have_it)
                    + 'To test the rule apart from that, use sees = "biomass".'
                )
        return said


class _Tester:
    def __init__(self, fit: Fit, setting: Experiment, runner: Runner, watcher: Watcher) -> None:
        self._setting, self._runner, self._watcher = setting, runner, watcher
        self._replicates = replicates_of(fit.assessment, fit.subsample, setting.loop, setting.all_years)

    def performances(
        self, pairs: Sequence[tuple[Procedure, OperatingModel]], label: str
    ) -> Iterator[tuple[int, ProcedurePerformance]]:
        """Each with its place, as soon as its jobs are done, so that few are in memory at once."""
        subsample, sent = self._replicates.subsample, replace(self._setting.loop, procedures=(), written={})
        sizes = [_SLOW_JOB if one.sees is ObservationModel.REFIT or one.function else _QUICK_JOB for one, _ in pairs]
        starts = [range(0, len(subsample.draws), size) for size in sizes]

        def some(own: bool) -> Jobs:
            """A user's `own` function may be one that cannot be sent anywhere."""
            for place in (place for place, (one, _) in enumerate(pairs) if bool(one.function) == own):
                for first in starts[place]:
                    replicates = self._replicates.take(slice(first, first + sizes[place]))
                    yield f"{place} {first}", (self._setting._replace(loop=sent), *pairs[place], replicates)

        parts = defaultdict[int, dict[int, LoopHistory]](dict)
        with self._watcher.bar(label, sum(map(len, starts))) as advance:
            results = chain(in_this_process(run_loop, some(own=True)), self._runner(run_loop, some(own=False)))
            for done, (name, course) in enumerate(results, 1):
                if not isinstance(course, LoopHistory):
                    raise InputError(f"A part of the closed loop was lost: {course.why}")
                place, first = map(int, name.split())
                parts[place][first] = course
                advance(done)
                if len(parts[place]) == len(starts[place]):
                    whole = LoopHistory.joined([part for _, part in sorted(parts.pop(place).items())])
                    yield place, ProcedurePerformance(self._setting, *pairs[place], whole)

    def tuned(self, procedures: Sequence[Procedure], aim: Aim) -> list[float | None]:
        """By bisection among the hundredths, so that each multiplier as printed meets the aim and the next does not."""
        lows, highs, rounds = [-1] * len(procedures), [MOST_STEPS + 1] * len(procedures), 0
        while left := [k for k in range(len(procedures)) if highs[k] - lows[k] > 1]:
            middles, rounds = {k: (lows[k] + highs[k]) // 2 for k in left}, rounds + 1
            pairs = [(_scaled(procedures[k], middles[k] / STEPS_IN_ONE), self._setting.loop.truths[0]) for k in left]
            for place, one in self.performances(pairs, f"Tuning, round {rounds}"):
                (lows if one.chance(aim) >= aim.probability else highs)[left[place]] = middles[left[place]]
        return [None if low < 0 else low / STEPS_IN_ONE for low in lows]


def _assessor(fit: Fit, process_error: bool) -> Assessor:
    if isinstance(fit.assessment, SpictAssessment):
        return SpictAssessor.of(fit.assessment)
    return StateSpaceAssessor.of(fit) if process_error else PlainAssessor.of(fit.assessment)


def trial_of(
    fit: Fit,
    projections: ProjectionSettings,
    loop: LoopSettings,
    aim: Aim | None,
    runner: Runner,
    watcher: Watcher,
    keep: bool = True,
) -> Trial:
    """Tuning is on the first truth. A procedure that no multiplier can tune is run as it was written.

    Unless it must `keep` the performances, its memory does not grow with the number of procedures and truths.
    """
    pool = Pool.of(fit.assessment, fit.subsample)
    procedures = [replace(one, policy=pool.resolved(one.policy, projections)) for one in loop.procedures]
    kinds = {one.process_error for one in procedures if one.sees is ObservationModel.REFIT}
    setting = Experiment(fit.assessment, projections, loop, {kind: _assessor(fit, kind) for kind in kinds})
    tester = _Tester(fit, setting, runner, watcher)
    multipliers = tester.tuned(procedures, aim) if aim else [1.0] * len(procedures)
    scaled = [_scaled(one, 1.0 if by is None else by) for one, by in zip(procedures, multipliers, strict=True)]
    summaries, kept = {}, {}
    for place, found in tester.performances([(one, truth) for truth in loop.truths for one in scaled], "Testing"):
        tuned = replace(found, multiplier=multipliers[place % len(procedures)])
        summaries[place] = tuned.summary(aim)
        if keep:
            kept[place] = tuned
    return Trial(setting, [summaries[k] for k in sorted(summaries)], [kept[k] for k in sorted(kept)], aim)
