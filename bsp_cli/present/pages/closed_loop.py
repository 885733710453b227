"""The page of a closed-loop test."""

from bsp_cli.analysis.several import LoopAnalysis
from bsp_cli.inference.progress import Watcher
from bsp_cli.present.charts.closed_loop import trade_off_chart, trajectory_charts
from bsp_cli.present.loop_words import loop_assumptions, loop_opening, risk_sentences, tuning_sentences
from bsp_cli.present.pages.page import Block, Heading, Page, PageSection, rendered
from bsp_cli.present.tables.closed_loop import procedure_statistics, procedures_table, summary_tables, truths_table
from bsp_cli.present.tables.diagnosis import checklist_table


def mse_page(analysis: LoopAnalysis, watcher: Watcher, folder: str = "") -> Page:
    run, trial, basis = analysis.run, analysis.trial, analysis.basis
    failed = [check for check in basis.checklist if check.result == "fail"]
    results: list[Block] = [*tuning_sentences(trial), trade_off_chart(run, trial), *summary_tables(trial, run.units)]
    within = "Each is worked out within a replicate, then across them."
    sections = [
        PageSection("Yield and risk", results, leads=True),
        PageSection("What was tested", [procedures_table(trial), truths_table(trial)], leads=True),
        *[PageSection("The assessment", [checklist_table(failed, "Its failed checks")], leads=True)] * bool(failed),
        PageSection("Trajectories", list(trajectory_charts(run, trial))),
        PageSection("All the statistics", [within, *procedure_statistics(trial, run.units)]),
    ]
    heading = Heading(
        run.title,
        run.label,
        analysis.verdict,
        [" ".join(risk_sentences(trial)), loop_opening(trial)],
        list(loop_assumptions(run, trial)),
        kind="Closed-loop test of management procedures",
    )
    return rendered(heading.with_checks(basis, failed), sections, watcher, folder)
