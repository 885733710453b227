"""`bsp sweep`: the fits of a plan, which can resume, and their files."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass

from bsp_cli import __version__
from bsp_cli.analysis.outcomes import StudyRow
from bsp_cli.formats.fingerprints import FIT, fingerprints
from bsp_cli.formats.plain_text import shell_word
from bsp_cli.formats.text import Source
from bsp_cli.formats.varying.axes import read_axis
from bsp_cli.formats.writing import comma_separated
from bsp_cli.inference.progress import Watcher
from bsp_cli.model.settings import QuotaTarget
from bsp_cli.present.charts.style import pictures
from bsp_cli.present.charts.sweep import sweep_figure
from bsp_cli.present.files.sweep import sweep_rows, tidy_rows
from bsp_cli.stages.ensemble import Extras, SavedEnsemble, ensemble_options, projections_of, save_ensemble
from bsp_cli.studies.executors import runner_for
from bsp_cli.studies.plan import Plan, plan_of
from bsp_cli.studies.sweep import Sweep
from bsp_cli.studies.sweep_ensemble import SweepEnsemble
from bsp_cli.workspace.folder import StoredRun
from bsp_cli.workspace.held_files import refuse_held, refuse_overwriting
from bsp_cli.workspace.members import MemberStore
from bsp_cli.workspace.outdated import set_aside_sweeps_ensemble
from bsp_cli.workspace.records import FORMAT, StageRecord, digests_of, record_file
from bsp_cli.workspace.results import refuse_held_results
from bsp_cli.workspace.seeds import seeds_for
from bsp_cli.workspace.store import Shelf, Store
from bsp_cli.workspace.transaction import digest_of
from bsp_cli.workspace.variations import keys_of

log = logging.getLogger(__name__)
_FLAT_PRIORS = (
    "Note: the priors are flat, so each run's mode is the maximum likelihood estimate. Its posterior may lie far from "
    "that, and depend on the bounds."
)

_PICTURES = ("png", "pdf")


def _targets(run: StoredRun) -> list[Source]:
    return [run.outputs("sweep table"), run.outputs("sweep.tidy"), *(run.outputs("sweep", kind) for kind in _PICTURES)]


def _refuse_held(run: StoredRun) -> None:
    refuse_held([*_targets(run), run.outputs("sweep", "jsonl"), record_file(run, "sweep")])


def _save(
    run: StoredRun, keys: Sequence[str], rows: Sequence[StudyRow], record: StageRecord, drawn: dict[str, bytes]
) -> list[str]:
    """All together or not at all. Returns their names."""
    whole = sweep_rows(keys, rows, record.seed)
    tables, targets = map(comma_separated, (whole, tidy_rows(keys, rows))), _targets(run)
    with Shelf(run.outputs, "sweep").transaction() as files:
        for target, data in zip(targets, (*tables, *(drawn[kind] for kind in _PICTURES)), strict=True):
            files.write(target, data)
        files.commit_with(record_file(run, "sweep"), record, run.terms.file)
    return [target.name for target in targets]


@dataclass(frozen=True)
class SweepOptions:
    varied: Sequence[str]
    one_at_a_time: bool = False
    processes: int | None = None
    scheduler: str | None = None
    ensemble: bool = False
    weights: Sequence[str] = ()
    target: QuotaTarget | None = None
    papers: Sequence[str] = ()
    draws: bool = False


@dataclass(frozen=True)
class SweepResult:
    rows: list[StudyRow]
    files: list[str]
    ensemble: SavedEnsemble | None = None


def _command(options: SweepOptions) -> str:
    """Less the options that change nothing in the table."""
    varied = (f"--vary {shell_word(one)}" for one in options.varied)
    return " ".join(["sweep", *varied, *["--one-at-a-time"] * options.one_at_a_time])


def _plan(base: StoredRun, options: SweepOptions, watcher: Watcher) -> Plan:
    keys = keys_of(base)
    axes = [read_axis(base.folder.locate, written, keys.spelt) for written in options.varied]
    plan = plan_of(axes, keys.read, options.one_at_a_time, watcher)
    refuse_overwriting("sweep", _targets(base), plan.sources)
    for warning in plan.warnings:
        log.warning(warning)
    return plan


def sweep(base: StoredRun, options: SweepOptions, watcher: Watcher) -> SweepResult:
    _refuse_held(base)
    with runner_for(options.processes, options.scheduler) as runner:
        plan, (seeds, seed_details) = _plan(base, options, watcher), seeds_for(base.folder, 1)
        if (study := Sweep(base, plan, seeds[0])).is_by_likelihood:
            log.info(_FLAT_PRIORS)
        # Whole files count, since a combination may use a column that `base` does not.
        inputs = {part: digest for part, digest in fingerprints(base).items() if part in (*FIT, "cutoff")}
        record = StageRecord(
            FORMAT, __version__, _command(options), base.label, inputs, digests_of(plan.sources), {}, **seed_details
        )
        pooling = SweepEnsemble(base, plan, study.keys, options.weights, options.target) if options.ensemble else None
        refuse_held_results(base, *["ensemble"] * options.ensemble)
        with (shelf := Shelf(base.outputs, "sweep")).locked():
            draws = pooling.counts if pooling else {}
            members = MemberStore(base, study.runs, draws)
            store = Store(shelf, [key for key in study.runs if key not in draws or key in members.found])
            rows = study.rows(store, runner, watcher, draws, members.add)
            drawn, before = (
                pictures(lambda: sweep_figure(base, rows), _PICTURES),
                digest_of(base.outputs("sweep table")),
            )
            files = _save(base, plan.keys, rows, record, drawn)
    pooled, command = None, " ".join([record.command, "--ensemble", *ensemble_options(options.weights, options.target)])
    try:
        if pooling:
            pooled = save_ensemble(
                base,
                pooling.analysis(members.found, store.found),
                command,
                projections_of([base]),
                watcher,
                Extras(options.papers, options.draws),
            )
    finally:
        if not pooled and digest_of(base.outputs("sweep table")) != before:
            set_aside_sweeps_ensemble(base)
    return SweepResult(rows, files, pooled)
