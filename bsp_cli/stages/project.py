from dataclasses import dataclass, replace

from bsp_cli.advice.decision import Decision, decide
from bsp_cli.errors import InputError
from bsp_cli.files.chain import Freshness, Staleness
from bsp_cli.files.decision_files import decision_files
from bsp_cli.files.fingerprints import FIT
from bsp_cli.files.records import Results, StageRecord, Verdict, exclusive
from bsp_cli.files.run import Run
from bsp_cli.files.sample_files import read_draws
from bsp_cli.files.subsample_file import read_subsample
from bsp_cli.files.toml_outlook import target_years
from bsp_cli.model.sample import Array, Sample
from bsp_cli.model.settings import QuotaTarget
from bsp_cli.stages.cautions import with_overshoot
from bsp_cli.stages.progress import Watcher
from bsp_cli.stages.subsample import own_record


@dataclass(frozen=True)
class ProjectResult:
    decision: Decision
    verdict: Verdict
    files: list[str]


@dataclass(frozen=True)
class Resampled:
    """The whole sample, and the subsample's draws. `record` is the sampler's."""

    sample: Sample
    draws: Sample
    own_seeds: Array
    record: StageRecord
    verdict: Verdict
    upstream: dict[str, dict[str, str]]


def read_resampled(run: Run, staleness: Staleness) -> Resampled:
    for stage in ("sample", "subsample"):
        if staleness[stage].state is Freshness.UNRECORDED:
            own_record(run, staleness, stage)
    upstream, record = staleness.require("sample", "subsample"), own_record(run, staleness, "sample")
    sample = read_draws(run.outputs("draws"))
    assert record.verdict
    return Resampled(sample, *read_subsample(run.outputs("spec"), sample), record, record.verdict, upstream)


def check_target(run: Run, target: QuotaTarget | None) -> None:
    allowed = target_years(run.assessment.years, run.projections.known_catches)
    if target and target.year not in allowed:
        raise InputError(
            f"--by {target.year}: a quota cannot be judged then. Name a year from {allowed[0]} to {allowed[-1]}."
        )


def project(run: Run, watcher: Watcher, target: QuotaTarget | None = None) -> ProjectResult:
    """`target` goes before the run file's own."""
    check_target(run, target)
    projections = replace(run.projections, target=target or run.projections.target)
    if not projections.asks_anything:
        raise InputError(f"{run.sources[0].name}: has no policies to project. Add at least one.")
    with exclusive(run), Results(run, "project") as results:
        read = read_resampled(run, Staleness(run))
        with watcher.bar("Projecting", len(projections.policies) + 1) as advance:
            decision = decide(run.assessment, projections, read.draws, read.own_seeds, advance)
        for (kind, part), data in decision_files(run, decision, read.verdict).items():
            results.write(run.outputs(kind, part), data)
        files = results.finish("project", (*FIT, "outlook"), read.upstream, seed=read.record.seed)
        return ProjectResult(decision, with_overshoot(run, decision, read.verdict), files)
