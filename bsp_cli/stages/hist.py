from dataclasses import dataclass, replace
from typing import Any

from bsp_cli.files.chain import Staleness
from bsp_cli.files.fingerprints import FIT
from bsp_cli.files.hist_files import hist_file, summary_content
from bsp_cli.files.original_sample import read_original_sample
from bsp_cli.files.records import Results, Verdict, exclusive
from bsp_cli.files.run import Run
from bsp_cli.files.sample_files import read_draws
from bsp_cli.files.writing import strict_json
from bsp_cli.inference.summary import summarise
from bsp_cli.inference.verdict import Convergence
from bsp_cli.model.settings import Importance
from bsp_cli.stages.cautions import warnings_of
from bsp_cli.stages.sampling import verdict_of
from bsp_cli.stages.subsample import own_record


@dataclass(frozen=True)
class HistResult:
    summary: dict[str, Any]
    verdict: Verdict
    files: list[str]


def hist(run: Run) -> HistResult:
    with exclusive(run), Results(run, "hist") as results:
        staleness = Staleness(run)
        upstream, record = staleness.require("sample"), staleness["sample"].record
        if not record and run.assessment.has_process_error:
            own_record(run, staleness, "sample")
        sample = read_draws(run.outputs("draws")) if record else read_original_sample(run)
        summary = summarise(run.assessment, sample)
        if record and record.verdict:
            verdict = record.verdict
        else:
            warning = f"{run.outputs('sim.bio').name} has no record: it is taken for the original program's, and "
            warning += "cannot be checked against the CPUE or the priors, or for a peak that it missed."
            by_t = run.sampling.importance is Importance.STUDENT
            if by_t:
                warning += " The original's t importance function gives too narrow a posterior."
            warnings, again = [warning, *warnings_of(run, summary.moments, None)], f"Run {run.command('run')}."
            method = "original" if by_t else "unrecorded"
            convergence = Convergence.of(run.assessment, summary.moments, missed=0.0)
            verdict = replace(verdict_of(run, method, len(sample), convergence, warnings), advice=again)
        seed = record.seed if record else None
        content = summary_content(run, summary, verdict, seed)
        results.write(run.outputs("hist"), hist_file(run, summary, verdict))
        results.write(run.outputs("summary"), strict_json(content))
        return HistResult(content, verdict, results.finish("hist", FIT, upstream, seed=seed))
