"""Fitting every combination of a plan."""

from collections.abc import Callable, Mapping
from dataclasses import replace

from bsp_cli.advice.ensemble import Member
from bsp_cli.analysis.outcomes import FitStatus, Outcome, StudyRow
from bsp_cli.formats.run import Run
from bsp_cli.inference.progress import Watcher
from bsp_cli.model.priors import Prior
from bsp_cli.studies.plan import Plan
from bsp_cli.studies.processes import Runner
from bsp_cli.studies.store import OutcomeStore, digest_of_inputs
from bsp_cli.studies.worker import outcome_of


def _is_flat(run: Run) -> bool:
    model = run.assessment
    return not model.needs_mcmc and all(model.marginal_prior(p.name) == Prior() for p in model.estimated)


def _for_worker(run: Run) -> Run:
    """With no names of files, which are of no use on another computer."""
    nameless = replace(run.terms, file="")
    return replace(run.without_projections(), terms=nameless, sources=(), start_file=None, notes=(), warnings=())


class Sweep:
    """A plan's fits. Every run takes the same seed, so its numbers depend neither on its place nor on who fits it.

    `keys` find each combination's outcome in a store, and are empty for one that cannot start.
    """

    def __init__(self, base: Run, plan: Plan, seed: float) -> None:
        self._base, self._plan, self._seed = base, plan, seed
        each = [one.run for one in plan.combinations]
        self.keys = [
            digest_of_inputs(seed, run.assessment, run.terms.words, run.lowest_rate) if run else "" for run in each
        ]
        self.runs = {key: run for key, run in zip(self.keys, each, strict=True) if run}

    @property
    def is_by_likelihood(self) -> bool:
        """Whether every prior is flat."""
        return all(map(_is_flat, self.runs.values()))

    def rows(
        self,
        store: OutcomeStore,
        runner: Runner,
        watcher: Watcher,
        draws: Mapping[str, int] | None = None,
        on_member: Callable[[str, Member], None] = lambda key, member: None,
    ) -> list[StudyRow]:
        """It fits what the store lacks. `draws` are those that an ensemble wants of each run, by its key."""

        def outcome_in(key: str, result: tuple[Outcome, Member | None]) -> Outcome:
            if result[1]:
                on_member(key, result[1])
            return result[0]

        arguments = {
            key: (
                _for_worker(run),
                self._seed,
                (draws or {}).get(key, 0),
            )
            for key, run in self.runs.items()
        }
        store.fill(arguments, outcome_of, runner, watcher, outcome_in)
        return [self._row(place, store.found.get(key)) for place, key in enumerate(self.keys)]

    def _row(self, place: int, outcome: Outcome | None) -> StudyRow:
        one, twins = self._plan.combinations[place], self._plan.twins
        outcome = outcome or Outcome(FitStatus.FAILED, one.mistake.replace("\n", " "))
        said = [f"The same fit as run {twins[place] + 1}."] if place in twins else []
        if one.run:
            said += [*one.run.warnings, *(note for note in one.run.notes if note not in self._base.notes)]
        return StudyRow(place + 1, one.settings, replace(outcome, warnings=said + outcome.warnings))
