"""`bsp mse`: a closed-loop test of a sampled run, and its files."""

from dataclasses import dataclass

from bsp_cli.analysis.run import Analysis
from bsp_cli.analysis.several import LoopAnalysis
from bsp_cli.formats.fingerprints import FIT
from bsp_cli.formats.legacy.hist_files import marks_of
from bsp_cli.formats.runfile.mse import check_loop
from bsp_cli.inference.progress import Watcher
from bsp_cli.model.procedures import Aim
from bsp_cli.present.pages.closed_loop import mse_page
from bsp_cli.present.table import as_tidy_csv
from bsp_cli.present.tables.closed_loop import FORMAT, statistics_table
from bsp_cli.studies.closed_loop import closed_loop
from bsp_cli.workspace.folder import StoredRun
from bsp_cli.workspace.records import exclusive
from bsp_cli.workspace.results import Results
from bsp_cli.workspace.staleness import Staleness
from bsp_cli.workspace.stored import resampled_fit, stored_diagnosis


@dataclass(frozen=True)
class LoopResult:
    analysis: LoopAnalysis
    files: list[str]


def _command(aim: Aim | None) -> str:
    if not aim:
        return "mse"
    return f"mse --tune {aim.probability:g} --condition {aim.condition}" + (f" --by {aim.year}" if aim.year else "")


def mse(run: StoredRun, aim: Aim | None, processes: int | None, scheduler: str | None, watcher: Watcher) -> LoopResult:
    check_loop(run.assessment, run.projections, run.loop, aim)
    with exclusive(run), Results(run, "mse") as results:
        fit, upstream = resampled_fit(run, staleness := Staleness(run))
        basis = Analysis(run, fit, stored_diagnosis(run, staleness, "mse"), watcher=watcher)
        analysis = closed_loop(basis, run.loop, aim, processes, scheduler, keep=False)
        page, figures, *_ = mse_page(analysis, watcher, run.outputs("mse figure").name)
        table = as_tidy_csv(statistics_table(analysis.trial), "; ".join(marks_of(fit.verdict)), FORMAT)
        results.write(run.outputs("mse"), table)
        results.write(run.outputs("mse report"), page)
        for name, data in figures.items():
            results.write(run.outputs("mse figure", name), data)
        files = results.finish(_command(aim), (*FIT, "names", "loop"), upstream, seed=fit.seed)
    return LoopResult(analysis, files)
