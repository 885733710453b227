import hashlib
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

from bsp_cli.diagnostics.comparison import Comparison, Contender, comparison_of
from bsp_cli.errors import InputError
from bsp_cli.formats import limits
from bsp_cli.formats.results.comparison import comparison_files
from bsp_cli.inference.verdict import Verdict
from bsp_cli.workspace.folder import StoredRun
from bsp_cli.workspace.records import Results, exclusive, refuse_held_results
from bsp_cli.workspace.staleness import Staleness
from bsp_cli.workspace.stored import stored_fit


@dataclass(frozen=True)
class CompareResult:
    comparison: Comparison
    verdict: Verdict
    files: list[str]


def _read(run: StoredRun) -> tuple[Contender, Verdict, dict[str, str]]:
    with exclusive(run):
        staleness = Staleness(run)
        digests, fit = staleness.require("sample")["sample"], stored_fit(run, staleness)
        if fit.verdict.is_narrow:
            raise InputError(
                f"Run {run.label} was sampled --as-original, which is not the true posterior and cannot be "
                f"compared. Run {run.command('sir')}."
            )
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
    label, times = Counter(run.label.casefold() for run in runs).most_common(1)[0]
    if times > 1:
        raise InputError(f"Two of the runs have the label {label}, and share its results. Give each its own label.")
    sources = tuple(source for run in runs for source in run.sources)
    whole = replace(runs[0].relabelled(_joint_label(runs)), sources=sources)
    refuse_held_results(whole, "compare")
    contenders, verdicts, digests = zip(*map(_read, runs), strict=True)
    found = comparison_of(list(contenders), runs[0].projections)
    found = replace(found, notes=found.notes + _notes(runs, found))
    with exclusive(whole), Results(whole, "compare") as results:
        for kind, data in comparison_files(found, runs, verdicts).items():
            results.write(whole.outputs(kind), data)
        files = results.finish("compare", (), {one.label: read for one, read in zip(contenders, digests, strict=True)})
    judged = [(one.label, verdict) for one, verdict in zip(contenders, verdicts, strict=True)]
    failed_checks = [f"run {label}" for label, verdict in judged if not verdict.converged]
    warnings = [f"Run {label}: {warning}" for label, verdict in judged for warning in verdict.warnings]
    return CompareResult(found, Verdict("compare", 0, failed_checks, warnings, "Sample again, then compare."), files)


def _joint_label(runs: Sequence[StoredRun]) -> str:
    name = "+".join(run.label for run in runs)
    too_long = len(name.encode()) > 2 * limits.LABEL_LENGTH
    return f"{runs[0].label}+{hashlib.sha256(name.encode()).hexdigest()[:8]}" if too_long else name
