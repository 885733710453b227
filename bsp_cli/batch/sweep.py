import logging
from collections.abc import Sequence
from dataclasses import dataclass, replace

from bsp_cli.advice.ensemble import Member
from bsp_cli.batch.ensemble import EnsembleResult
from bsp_cli.batch.executors import runner_for
from bsp_cli.batch.figure import sweep_figure
from bsp_cli.batch.members import MemberStore
from bsp_cli.batch.plan import Plan, plan_of
from bsp_cli.batch.processes import Runner
from bsp_cli.batch.record import record_of, sweep_command
from bsp_cli.batch.store import FitStatus, Outcome, Shelf, Store, digest_of_inputs
from bsp_cli.batch.sweep_ensemble import SweepEnsemble
from bsp_cli.batch.table import PICTURES, Row, refuse_held_targets, write_sweep
from bsp_cli.batch.worker import outcome_of
from bsp_cli.inference.progress import Watcher
from bsp_cli.model.priors import Prior
from bsp_cli.model.settings import QuotaTarget
from bsp_cli.report.style import pictures
from bsp_cli.workspace.folder import StoredRun
from bsp_cli.workspace.seeds import seeds_for

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class SweepOptions:
    varied: Sequence[str]
    one_at_a_time: bool = False
    processes: int | None = None
    scheduler: str | None = None
    ensemble: bool = False
    weights: Sequence[str] = ()
    target: QuotaTarget | None = None


@dataclass(frozen=True)
class SweepResult:
    keys: list[str]
    rows: list[Row]
    files: list[str]
    ensemble: EnsembleResult | None = None


def _outcomes(
    base: StoredRun, runs: dict[str, StoredRun], draws: dict[str, int], seed: int, runner: Runner, watcher: Watcher
) -> tuple[dict[str, Outcome], dict[str, Member]]:
    """`draws` are those that an ensemble wants of each run."""
    members = MemberStore(base, runs, draws) if draws else None
    wanted = [key for key in runs if key not in draws or (members and key in members.found)]
    store = Store(Shelf(base.outputs, "sweep"), wanted)

    def outcome_in(key: str, result: tuple[Outcome, Member | None]) -> Outcome:
        if members and result[1]:
            members.add(key, result[1])
        return result[0]

    arguments = {
        key: (run.assessment, seed, replace(run.terms, file=""), run.lowest_rate, draws.get(key, 0))
        for key, run in runs.items()
    }
    store.fill(arguments, outcome_of, runner, watcher, outcome_in)
    return store.found, members.found if members else {}


def _key_of(run: StoredRun, seed: float) -> str:
    return digest_of_inputs(seed, run.assessment, run.terms.words, run.lowest_rate)


def _rows(base: StoredRun, plan: Plan, outcomes: Sequence[Outcome | None]) -> list[Row]:
    rows = []
    for place, (one, outcome) in enumerate(zip(plan.combinations, outcomes, strict=True)):
        outcome = outcome or Outcome(FitStatus.FAILED, one.mistake.replace("\n", " "))
        notes = [f"The same fit as run {plan.twins[place] + 1}."] if place in plan.twins else []
        if one.run:
            notes += [said for said in one.run.warnings + one.run.notes if said not in base.warnings + base.notes]
        rows.append(Row(place + 1, one.settings, replace(outcome, warnings=notes + outcome.warnings)))
    return rows


def _is_flat(run: StoredRun) -> bool:
    model = run.assessment
    return not model.needs_mcmc and all(model.marginal_prior(p.name) == Prior() for p in model.estimated)


def sweep(base: StoredRun, options: SweepOptions, watcher: Watcher) -> SweepResult:
    """Every run takes the same seed, so its numbers depend neither on its place nor on who fits it."""
    refuse_held_targets(base)
    with runner_for(options.processes, options.scheduler) as runner:
        plan = plan_of(base, options.varied, options.one_at_a_time, watcher)
        if all(_is_flat(one.run) for one in plan.combinations if one.run):
            log.info(
                "Note: the priors are flat, so each run's mode is the maximum likelihood estimate. Its posterior may "
                "lie far from that, and depend on the bounds."
            )
        seeds, seed_details = seeds_for(base.folder, 1)
        record = record_of(base, sweep_command(options.varied, options.one_at_a_time), plan.sources, seed_details)
        keys = [_key_of(one.run, seeds[0]) if one.run else "" for one in plan.combinations]
        runs = {key: one.run for key, one in zip(keys, plan.combinations, strict=True) if one.run}
        pooling = SweepEnsemble(base, plan, keys, options.weights, options.target) if options.ensemble else None
        with Shelf(base.outputs, "sweep").locked():
            found, members = _outcomes(base, runs, pooling.counts if pooling else {}, seeds[0], runner, watcher)
            rows = _rows(base, plan, [found.get(key) for key in keys])
            drawn = pictures(lambda: sweep_figure(base, rows), PICTURES)
            files = write_sweep(base, plan.keys, rows, record, drawn)
    return SweepResult(plan.keys, rows, files, pooling.save(members, found, watcher) if pooling else None)
