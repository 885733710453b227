"""The report of an ensemble."""

from bsp_cli.analysis.several import EnsembleAnalysis
from bsp_cli.inference.progress import Watcher
from bsp_cli.present.charts.ensemble import runs_chart, runs_kobe_chart
from bsp_cli.present.charts.stock import history_chart
from bsp_cli.present.pages.page import Block, Page, PageSection, rendered, with_methods
from bsp_cli.present.pages.report import leading_sections, projection_sections, stock_heading
from bsp_cli.present.tables.paper import yearly_table
from bsp_cli.present.tables.several import checks_table, runs_in_brief
from bsp_cli.present.tables.status import status_table


def ensemble_sections(analysis: EnsembleAnalysis) -> list[PageSection]:
    runs: list[Block] = [
        runs_in_brief(analysis, "description", "state"),
        runs_chart(analysis),
        runs_kobe_chart(analysis),
    ]
    sections = [
        *leading_sections(analysis),
        PageSection("Estimates", [status_table(analysis)]),
        PageSection("Runs", [*runs, *([checks_table(analysis)] if analysis.checklists else [])]),
        PageSection("Biomass and fishing", [history_chart(analysis), yearly_table(analysis)]),
        *projection_sections(analysis),
    ]
    return with_methods(analysis, sections)


def ensemble_page(analysis: EnsembleAnalysis, watcher: Watcher, folder: str = "") -> Page:
    assumed = [
        f"This pools {len(analysis.ensemble.members)} runs, by the weights under Runs. They are the user's choice.",
        f"Each of the {len(analysis.pool.draws):,} pooled draws is projected by its own run's model.",
        *analysis.notes,
    ]
    checked = (
        "The runs' fits to their data are not checked here: each run's own report does that. Any check that a run is "
        "known to fail is among the warnings."
    )
    heading = stock_heading(analysis, assumed)._replace(checked=checked)
    return rendered(heading, ensemble_sections(analysis), watcher, folder)
