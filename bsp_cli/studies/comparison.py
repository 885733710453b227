"""Comparing runs."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace

from bsp_cli.analysis.run import Analysis
from bsp_cli.analysis.several import ComparisonAnalysis, warnings_of_runs
from bsp_cli.diagnostics.comparison import Comparison, Contender, comparison_of
from bsp_cli.formats.run import Run
from bsp_cli.inference.verdict import Verdict


def _notes(runs: Mapping[str, Run], found: Comparison) -> Iterator[str]:
    if found.outcomes and len({replace(run.projections, target=None) for run in runs.values()}) > 1:
        yield f"The runs' projections are set differently. Those of {next(iter(runs))} are used for all."
    if len({run.units for run in runs.values()} - {""}) > 1:
        yield "The runs name different units, and nothing is converted."


def comparison_of_runs(runs: Mapping[str, Run], analysis_of: Callable[[str], Analysis]) -> ComparisonAnalysis:
    """Each is asked for by its name in turn, so that only one is in memory whole. The policies are the first's."""
    contenders, verdicts, warnings = [], {}, {}
    for name in runs:
        fit = (analysis := analysis_of(name)).fit
        contenders.append(Contender.of(name, fit.assessment, fit.sample, fit.verdict.tried))
        verdicts[name], warnings[name] = fit.verdict, analysis.further_warnings
    found = comparison_of(contenders, next(iter(runs.values())).projections)
    verdict = Verdict.of_runs("compare", list(verdicts.items())).with_warnings(warnings_of_runs(warnings))
    return ComparisonAnalysis(
        replace(found, notes=[*found.notes, *_notes(runs, found)]),
        [run.title for run in runs.values()],
        list(verdicts.values()),
        replace(verdict, advice="Sample again, then compare."),
    )
