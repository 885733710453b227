"""SPiCT's own answer on a page: by itself, or as parts of the report of a posterior."""

from collections.abc import Iterator

from bsp_cli.analysis.laplace import LaplaceAnalysis
from bsp_cli.diagnostics.spict.diagnosis import SpictDiagnosis
from bsp_cli.model.spict.proper import why_improper
from bsp_cli.present.assumptions import assumptions
from bsp_cli.present.charts import laplace as charts
from bsp_cli.present.charts.chart import in_pages
from bsp_cli.present.charts.diagnosis import one_step_chart
from bsp_cli.present.pages.page import Block, Heading, PageSection, with_methods
from bsp_cli.present.spict_words import advice_sentences, laplace_status
from bsp_cli.present.tables import laplace as tables
from bsp_cli.present.tables.diagnosis import checklist_tables
from bsp_cli.present.tables.inputs import provenance
from bsp_cli.present.tables.paper import table_of_years


def laplace_advice(analysis: LaplaceAnalysis) -> list[Block]:
    if not analysis.fit.estimate.is_minimum:
        return ["This fit has no limits, so it gives no advice."]
    return [" ".join(advice_sentences(analysis)), tables.scenarios_table(analysis), *tables.gap_tables(analysis)]


def laplace_diagnostics(analysis: LaplaceAnalysis) -> Iterator[Block]:
    if not isinstance(found := analysis.diagnosis, SpictDiagnosis):
        yield str(found)
        return
    yield from checklist_tables(found.checklist, "ICES's checklist, of the Laplace fit")
    yield tables.residuals_table(found)
    yield from in_pages([one for one in found.residuals if one.time], one_step_chart)
    if found.peels:
        yield from charts.laplace_peel_charts(analysis, found)
        yield tables.peels_table(found)
        yield from charts.laplace_hindcast_charts(analysis.fit, found)


def laplace_sections(analysis: LaplaceAnalysis) -> list[PageSection]:
    fit, note = analysis.fit, "Estimates on 1 January, with 95% limits. After the data, F is left as it is."
    yearly = table_of_years(charts.laplace_paths(fit, fit.new_years), analysis.run.units, note)
    sections = [
        PageSection("Kobe plot", [charts.laplace_kobe_chart(analysis)], leads=True),
        PageSection("Advice", laplace_advice(analysis), leads=True),
        PageSection("Estimates", [tables.estimates_table(fit)]),
        PageSection("Fit", [*charts.laplace_fit_charts(fit), *charts.laplace_series_charts(fit)]),
        PageSection("Biomass and fishing", [charts.laplace_history_chart(analysis), yearly]),
        PageSection("Diagnostics", list(laplace_diagnostics(analysis))),
        PageSection("Inputs", [provenance(analysis.run), *tables.series_tables(fit.model)]),
    ]
    return with_methods(analysis, sections)


def laplace_heading(analysis: LaplaceAnalysis) -> Heading:
    run, advice = analysis.run, list(advice_sentences(analysis))[:1] * analysis.verdict.converged
    why = why_improper(analysis.fit.model) or "It has not been sampled."
    lead = [" ".join([laplace_status(analysis), *advice]), f"This is SPiCT's own answer, with no posterior. {why}"]
    heading = Heading(run.title, run.label, analysis.verdict, lead, assumptions(run), "Assessment by SPiCT's model")
    return heading.with_checks(analysis, analysis.checklist)
