from dataclasses import dataclass, replace

from bsp_cli.advice.decision import Decision, decide, overshoot_warnings
from bsp_cli.advice.pool import Pool
from bsp_cli.errors import InputError
from bsp_cli.formats.legacy.decision_files import decision_files
from bsp_cli.formats.runfile.projections import check_target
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
            decision = decide(Pool.of(run.assessment, fit.subsample), projections, advance)
        for (kind, part), data in decision_files(run, decision, fit).items():
            results.write(run.outputs(kind, part), data)
        files = results.finish("project", (*FIT, "outlook"), upstream, seed=fit.seed)
        return ProjectResult(
            decision,
            fit.verdict.with_warnings(overshoot_warnings(run.assessment.years[-1], projections, decision)),
            files,
        )
