from collections.abc import Sequence
from dataclasses import dataclass, replace

from bsp_cli.diagnostics.comparison import Comparison, Contender, comparison_of
from bsp_cli.formats.results.comparison import comparison_files
from bsp_cli.inference.verdict import Verdict
from bsp_cli.workspace.folder import StoredRun, as_one
from bsp_cli.workspace.records import Results, exclusive, refuse_held_results
from bsp_cli.workspace.stored import true_fit


@dataclass(frozen=True)
class CompareResult:
    comparison: Comparison
    verdict: Verdict
    files: list[str]


def _read(run: StoredRun) -> tuple[Contender, Verdict, dict[str, str]]:
    fit, digests = true_fit(run, "compared")
    return Contender.of(run.label, run.assessment, fit.sample, fit.verdict.tried), fit.verdict, digests


def _notes(runs: Sequence[StoredRun], found: Comparison) -> list[str]:
    first, notes = runs[0], []
    if found.outcomes and any(
        replace(run.projections, target=None) != replace(first.projections, target=None) for run in runs
    ):
        notes.append(f"The runs' projections are set differently. Those of {first.label} are used for all.")
    if len({run.units for run in runs} - {""}) > 1:
        notes.append("The runs name different units, and nothing is converted.")
    return notes


def compare(runs: Sequence[StoredRun]) -> CompareResult:
    whole = as_one(runs)
    refuse_held_results(whole, "compare")
    contenders, verdicts, digests = zip(*map(_read, runs), strict=True)
    found = comparison_of(list(contenders), runs[0].projections)
    found = replace(found, notes=found.notes + _notes(runs, found))
    with exclusive(whole), Results(whole, "compare") as results:
        for kind, data in comparison_files(found, runs, verdicts).items():
            results.write(whole.outputs(kind), data)
        files = results.finish("compare", (), {one.label: read for one, read in zip(contenders, digests, strict=True)})
    judged = [(one.label, verdict) for one, verdict in zip(contenders, verdicts, strict=True)]
    return CompareResult(
        found, replace(Verdict.of_runs("compare", judged), advice="Sample again, then compare."), files
    )
