from dataclasses import dataclass, replace

from bsp_cli.analysis.run import Analysis
from bsp_cli.errors import InputError
from bsp_cli.formats.fingerprints import FIT
from bsp_cli.formats.runfile.projections import check_target
from bsp_cli.inference.progress import Watcher
from bsp_cli.model.settings import QuotaTarget
from bsp_cli.posterior.fit import Fit
from bsp_cli.present.files.advice import decision_files
from bsp_cli.present.files.yearly_draws import yearly_draws_file
from bsp_cli.workspace.folder import StoredRun
from bsp_cli.workspace.records import exclusive
from bsp_cli.workspace.results import Results
from bsp_cli.workspace.staleness import Staleness
from bsp_cli.workspace.stored import resampled_fit


@dataclass(frozen=True)
class ProjectResult:
    analysis: Analysis
    files: list[str]


def project(
    run: StoredRun, watcher: Watcher, target: QuotaTarget | None = None, fit: Fit | None = None, draws: bool = False
) -> ProjectResult:
    """`target` goes before the run file's own."""
    check_target(run, target)
    projections = replace(run.projections, target=target or run.projections.target)
    if not projections.asks_anything:
        raise InputError(f"{run.terms.file}: has no policies to project. Add at least one.")
    with exclusive(run), Results(run, "project") as results:
        fit, upstream = resampled_fit(run, Staleness(run), fit)
        analysis = Analysis(run, fit, watcher=watcher).projecting(projections)
        for (kind, part), data in decision_files(analysis).items():
            results.write(run.outputs(kind, part), data)
        if draws:
            results.write_parts(run.outputs("yearly draws"), yearly_draws_file(analysis))
        return ProjectResult(analysis, results.finish("project", (*FIT, "outlook"), upstream, seed=fit.seed))
