from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

from bsp_cli.diagnostics.comparison import Comparison, Contender, comparison_of
from bsp_cli.errors import InputError
from bsp_cli.files.chain import Staleness
from bsp_cli.files.comparison_files import comparison_files, comparison_outputs
from bsp_cli.files.records import Results, Verdict, exclusive
from bsp_cli.files.run import Run
from bsp_cli.files.sample_files import read_draws
from bsp_cli.stages.subsample import own_record


@dataclass(frozen=True)
class CompareResult:
    comparison: Comparison
    verdict: Verdict
    files: list[str]


def _read(run: Run) -> tuple[Contender, Verdict, dict[str, str]]:
    with exclusive(run):
        staleness = Staleness(run)
        digests, verdict = staleness.require("sample")["sample"], own_record(run, staleness, "sample").verdict
        assert verdict
        if verdict.is_narrow:
            raise InputError(
                f"Run {run.outputs.label} was sampled --as-original, which is not the true posterior and cannot be "
                f"compared. Run {run.command('sir')}."
            )
        sample = read_draws(run.outputs("draws"))
    return Contender.of(run.outputs.label, run.assessment, sample, verdict.tried), verdict, digests


def _notes(runs: Sequence[Run], found: Comparison) -> list[str]:
    first, notes = runs[0], []
    if found.outcomes and any(
        replace(run.projections, target=None) != replace(first.projections, target=None) for run in runs
    ):
        notes.append(f"The runs' projections are set differently. Those of {first.outputs.label} are used for all.")
    if len({run.units for run in runs} - {""}) > 1:
        notes.append("The runs name different units, and nothing is converted.")
    return notes


def compare(runs: Sequence[Run]) -> CompareResult:
    label, times = Counter(run.outputs.label.casefold() for run in runs).most_common(1)[0]
    if times > 1:
        raise InputError(f"Two of the runs have the label {label}, and share its results. Give each its own label.")
    contenders, verdicts, digests = zip(*map(_read, runs), strict=True)
    found = comparison_of(list(contenders), runs[0].projections)
    found = replace(found, notes=found.notes + _notes(runs, found))
    sources = tuple(source for run in runs for source in run.sources)
    whole = replace(runs[0], outputs=comparison_outputs(runs), sources=sources)
    with exclusive(whole), Results(whole, "compare") as results:
        for kind, data in comparison_files(found, runs, verdicts).items():
            results.write(whole.outputs(kind), data)
        files = results.finish("compare", (), {one.label: read for one, read in zip(contenders, digests, strict=True)})
    judged = [(one.label, verdict) for one, verdict in zip(contenders, verdicts, strict=True)]
    failed_checks = [f"run {label}" for label, verdict in judged if not verdict.converged]
    warnings = [f"Run {label}: {warning}" for label, verdict in judged for warning in verdict.warnings]
    return CompareResult(found, Verdict("compare", 0, failed_checks, warnings, "Sample again, then compare."), files)
