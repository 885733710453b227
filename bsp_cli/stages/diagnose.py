from dataclasses import dataclass, replace

from bsp_cli.diagnostics.checklist import checklist
from bsp_cli.diagnostics.diagnosis import diagnosis_of
from bsp_cli.diagnostics.findings import Diagnosis
from bsp_cli.files.chain import Staleness
from bsp_cli.files.diagnosis_files import diagnosis_files
from bsp_cli.files.fingerprints import FIT
from bsp_cli.files.records import Results, Verdict, exclusive
from bsp_cli.files.run import Run
from bsp_cli.files.sample_files import read_draws
from bsp_cli.files.seed_file import DEFAULT_SEED
from bsp_cli.inference.answers import shape_of
from bsp_cli.inference.refit import refit
from bsp_cli.inference.resample import evenly_weighted
from bsp_cli.inference.tally import RunningMoments
from bsp_cli.stages.cautions import warnings_of
from bsp_cli.stages.progress import Watcher
from bsp_cli.stages.sampling import thread_count, verdict_of
from bsp_cli.stages.subsample import own_record

_TRUE_BASE = "The sample is as the original's, and too narrow. These checks are of the true posterior, sampled afresh."


@dataclass(frozen=True)
class DiagnoseResult:
    """`verdict` covers the run's own sample and the refits."""

    diagnosis: Diagnosis
    verdict: Verdict
    files: list[str]


def diagnose(run: Run, threads: int | None, watcher: Watcher) -> DiagnoseResult:
    with exclusive(run), Results(run, "diagnose") as results:
        staleness = Staleness(run)
        upstream, record = staleness.require("sample"), own_record(run, staleness, "sample")
        verdict, seed = record.verdict, DEFAULT_SEED if record.seed is None else record.seed
        assert verdict
        if verdict.is_narrow:
            sample, convergence, _ = refit(run.assessment, seed)
            warnings = warnings_of(run, RunningMoments(run.assessment, sample), shape_of(run.assessment, sample))
            verdict = verdict_of(run, verdict.method, verdict.tried, convergence, [_TRUE_BASE, *warnings])
        else:
            sample = read_draws(run.outputs("draws"))
        with watcher.bar("Refitting", 1) as advance:
            found = diagnosis_of(run.assessment, evenly_weighted(sample), seed, thread_count(threads), advance)
        found = replace(found, checklist=checklist(found, verdict.failed_checks, verdict.warnings))
        for kind, data in diagnosis_files(run, found).items():
            results.write(run.outputs(kind), data)
        files = results.finish("diagnose", (*FIT, "cutoff", "names"), upstream, seed=seed)
    failed = sum(variant.state == "not converged" for variant in (*found.peels, *found.influence))
    if failed and verdict.converged:
        advice = "The run's own sample has converged. Narrower priors would help the fits to less data."
        verdict = replace(verdict, failed_checks=[f"{failed} of the refits, which the checks leave out"], advice=advice)
    return DiagnoseResult(found, replace(verdict, warnings=[]), files)
