"""`bsp compare`: sampled runs side by side, and their files."""

from collections.abc import Sequence

from bsp_cli.analysis.several import ComparisonAnalysis
from bsp_cli.present.charts.chart import files_of
from bsp_cli.present.charts.overlay import comparison_chart
from bsp_cli.present.files.comparison import comparison_files
from bsp_cli.studies.comparison import comparison_of_runs
from bsp_cli.workspace.folder import StoredRun, as_one
from bsp_cli.workspace.records import exclusive
from bsp_cli.workspace.results import Results, refuse_held_results
from bsp_cli.workspace.stored import StoredAnalyses


def compare(runs: Sequence[StoredRun]) -> tuple[ComparisonAnalysis, list[str]]:
    """Also returns the names of the files."""
    whole, stored = as_one(runs), StoredAnalyses(runs, "compared")
    refuse_held_results(whole, "compare")
    analysis = comparison_of_runs(stored.runs, stored)
    with exclusive(whole), Results(whole, "compare") as results:
        for kind, data in comparison_files(analysis).items():
            results.write(whole.outputs(kind), data)
        for name, data in files_of(comparison_chart(analysis.comparison), analysis.verdict, ("png", "pdf")).items():
            results.write(whole.outputs("compare figure", name), data)
        return analysis, results.finish("compare", (), stored.digests)
