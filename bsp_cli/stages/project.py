from dataclasses import dataclass, replace

from bsp_cli.advice.decision import Decision, decide, overshoot_warnings
from bsp_cli.errors import InputError
from bsp_cli.formats.legacy.decision_files import decision_files
from bsp_cli.formats.runfile.projections import target_years
from bsp_cli.inference.fit import Fit
from bsp_cli.inference.progress import Watcher
from bsp_cli.inference.verdict import Verdict
from bsp_cli.model.settings import QuotaTarget
from bsp_cli.workspace.fingerprints import FIT
from bsp_cli.workspace.folder import StoredRun
from bsp_cli.workspace.records import Results, exclusive
from bsp_cli.workspace.staleness import Staleness
from bsp_cli.workspace.stored import resampled_fit


@dataclass(frozen=True)
class ProjectResult:
    decision: Decision
    verdict: Verdict
    files: list[str]


def check_target(run: StoredRun, target: QuotaTarget | None) -> None:
    allowed = target_years(run.assessment.years, run.projections.known_catches)
    if target and target.year not in allowed:
        raise InputError(
            f"--by {target.year}: a quota cannot be judged then. Name a year from {allowed[0]} to {allowed[-1]}."
        )


def project(
    run: StoredRun, watcher: Watcher, target: QuotaTarget | None = None, fit: Fit | None = None
) -> ProjectResult:
    """`target` goes before the run file's own."""
    check_target(run, target)
    projections = replace(run.projections, target=target or run.projections.target)
    if not projections.asks_anything:
        raise InputError(f"{run.terms.file}: has no policies to project. Add at least one.")
    with exclusive(run), Results(run, "project") as results:
        fit, upstream = resampled_fit(run, Staleness(run), fit)
        with watcher.bar("Projecting", len(projections.policies) + 1) as advance:
            decision = decide(run.assessment, projections, *fit.subsample, advance)
        for (kind, part), data in decision_files(run, decision, fit.verdict).items():
            results.write(run.outputs(kind, part), data)
        files = results.finish("project", (*FIT, "outlook"), upstream, seed=fit.seed)
        return ProjectResult(
            decision, fit.verdict.with_warnings(overshoot_warnings(run.assessment, projections, decision)), files
        )
