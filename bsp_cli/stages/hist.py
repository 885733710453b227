from dataclasses import dataclass

from bsp_cli.analysis.run import Analysis
from bsp_cli.formats.fingerprints import FIT
from bsp_cli.formats.legacy.hist_files import hist_file
from bsp_cli.formats.legacy.original_sample import read_original_sample
from bsp_cli.formats.writing import strict_json
from bsp_cli.inference.moments import RunningMoments
from bsp_cli.inference.verdict import Convergence, Verdict
from bsp_cli.model.settings import Importance
from bsp_cli.posterior.answers import shape_of_bounds
from bsp_cli.posterior.fit import Fit
from bsp_cli.posterior.fit_warnings import warnings_of
from bsp_cli.present.files.summary import summary_content
from bsp_cli.workspace.folder import StoredRun
from bsp_cli.workspace.records import exclusive
from bsp_cli.workspace.results import Results
from bsp_cli.workspace.staleness import Staleness
from bsp_cli.workspace.stored import fit_with_summary


@dataclass(frozen=True)
class HistResult:
    analysis: Analysis
    files: list[str]


def _originals_fit(run: StoredRun) -> Fit:
    model, source = run.assessment, run.outputs("sim.bio")
    sample, by_t = read_original_sample(source, run), run.sampling.importance is Importance.STUDENT
    moments = RunningMoments(model, sample)
    warning = (
        f"{source.name} has no record: it is taken for the original program's, and cannot be checked against the "
        "CPUE or the priors, or for a peak that it missed."
    )
    if by_t:
        warning += " The original's t importance function gives too narrow a posterior."
    failed = Convergence.of(model, moments, missed=0.0).failed_checks(run.terms)
    warnings = [warning, *warnings_of(model, run.terms, moments, shape_of_bounds(model, sample))]
    method = "original" if by_t else "unrecorded"
    return Fit(model, sample, Verdict(method, len(sample), failed, warnings, f"Run {run.command('run')}."))


def hist(run: StoredRun, fit: Fit | None = None) -> HistResult:
    with exclusive(run), Results(run, "hist") as results:
        staleness = Staleness(run)
        upstream, model = staleness.require("sample"), run.assessment
        is_beyond_original = model.needs_mcmc or model.status_timing.lag or model.status_priors or model.msy_prior
        is_ours = staleness["sample"].record or is_beyond_original or len(model.known_catches) < len(model.catches)
        fit = fit or (fit_with_summary(run, staleness) if is_ours else _originals_fit(run))
        analysis = Analysis(run if is_ours else run.without_projections(), fit)
        results.write(run.outputs("hist"), hist_file(run, fit.summary, fit.verdict))
        results.write(run.outputs("summary"), strict_json(summary_content(analysis)))
        parts = (
            (*FIT, "outlook") if analysis.projection_warnings else FIT
        )  # Their cure is a setting of the projections.
        return HistResult(analysis, results.finish("hist", parts, upstream, seed=fit.seed))
