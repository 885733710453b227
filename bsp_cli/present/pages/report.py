"""The report's sections, in order."""

from collections.abc import Iterator, Sequence

from bsp_cli.analysis.laplace import LaplaceAnalysis
from bsp_cli.analysis.run import Analysis
from bsp_cli.analysis.stock import StockAnalysis
from bsp_cli.diagnostics.findings import Diagnosis, Sensitivity
from bsp_cli.diagnostics.prior_posterior import status_posteriors
from bsp_cli.formats.run import Run
from bsp_cli.inference.progress import Watcher
from bsp_cli.model.settings import DiagnosticPart
from bsp_cli.present.advice_words import advice_sentence, basis_sentences, notes_on_policies, quota_sentence
from bsp_cli.present.assumptions import assumptions
from bsp_cli.present.charts.chart import in_pages
from bsp_cli.present.charts.diagnosis import hindcast_charts, influence_charts, one_step_chart, retrospective_charts
from bsp_cli.present.charts.fits import fit_charts, fitted_series
from bsp_cli.present.charts.harvest_rule import rule_chart
from bsp_cli.present.charts.kobe import kobe_chart
from bsp_cli.present.charts.laplace import laplace_fit_charts, laplace_history_chart
from bsp_cli.present.charts.matrices import matrices_chart
from bsp_cli.present.charts.parameters import parameter_blocks
from bsp_cli.present.charts.prior_status import prior_status_chart
from bsp_cli.present.charts.projections import projection_charts
from bsp_cli.present.charts.sampler import sampler_chart
from bsp_cli.present.charts.sensitivity import sensitivity_charts
from bsp_cli.present.charts.series import series_charts
from bsp_cli.present.charts.status_priors import status_priors_chart
from bsp_cli.present.charts.stock import catch_chart, deviations_chart, history_chart, production_chart
from bsp_cli.present.pages.laplace import laplace_advice, laplace_diagnostics, laplace_heading, laplace_sections
from bsp_cli.present.pages.page import Block, Heading, Page, PageSection, rendered, with_methods
from bsp_cli.present.status_words import context_sentences, status_in_words, status_sentences
from bsp_cli.present.tables.advice import catch_options, hypothesis_tables, kobe_matrices, main_decisions, risk_matrices
from bsp_cli.present.tables.diagnosis import (
    checklist_tables,
    learning_table,
    one_step_table,
    peels_table,
    refits_table,
    residual_tests,
)
from bsp_cli.present.tables.inputs import inputs_blocks
from bsp_cli.present.tables.laplace import both_answers, estimates_table
from bsp_cli.present.tables.paper import catchability_table, intermediate_tables, summary_table, yearly_table
from bsp_cli.present.tables.sampler import convergence_table, precision_table
from bsp_cli.present.tables.sensitivity import scaling_table, sensitivity_table
from bsp_cli.present.tables.status import status_beside_priors, status_spreads, status_table

_SHADING = "Cells are shaded at 50%, 60%, 70%, 80% and 90%."
_SAMPLER_PASSED = "The sampler passed every convergence check, which says nothing of the model's fit. Show the details."
_GRID_PRECISION = "A grid draws nothing at random. To judge its precision, run it again with more steps (--steps)."


def leading_sections(analysis: StockAnalysis) -> list[PageSection]:
    """The Kobe plot and the advice."""
    run, blocks = analysis.run, list[Block]()
    if advice := analysis.decision.advice:
        blocks.append(f"{advice_sentence(advice, run.units)} {basis_sentences(advice)}")
        blocks += [catch_options(run, advice).without("year"), rule_chart(analysis, advice)]
    blocks += [quota_sentence(one, run.units) for one in analysis.quotas]
    if run.projections.policies:
        blocks.append(main_decisions(analysis, "Mean catch"))
    blocks += [*notes_on_policies(analysis), *intermediate_tables(analysis)] if blocks else []
    if not run.projections.policies:
        blocks.append("This run has no policies, so it has no projections, decision tables or Kobe II matrices.")
    kobe: list[Block] = [kobe_chart(analysis), summary_table(analysis)]
    return [PageSection("Kobe plot", kobe, leads=True), PageSection("Advice", blocks, leads=True)]


def projection_sections(analysis: StockAnalysis) -> list[PageSection]:
    run = analysis.run
    if not run.projections.policies:
        return []
    start = (
        f"Projections start in {run.assessment.years.stop}. A quota is a yearly catch, in {run.units or 'catch units'}."
    )
    return [
        PageSection("Projections", [start, *projection_charts(analysis), *hypothesis_tables(analysis)]),
        PageSection("Kobe II matrices", [_SHADING, *kobe_matrices(analysis), matrices_chart(analysis)]),
        *([PageSection("Risks", list(risk_matrices(analysis)))] if run.projections.risk_points else []),
    ]


def _estimates(analysis: Analysis) -> Iterator[Block]:
    fit = analysis.fit
    yield status_table(analysis)
    yield from [catchability_table(analysis)] if fit.assessment.indices else []
    if len((spreads := status_spreads(fit)).rows) > 1:
        yield spreads
    if fit.prior_status and fit.assessment.indices:
        yield prior_status_chart(fit, fit.prior_status)
    if every := status_posteriors(fit):
        yield status_beside_priors(every)
        yield from in_pages(every, status_priors_chart)


def _spicts_answer(analysis: Analysis, laplace: LaplaceAnalysis) -> list[Block]:
    return [
        "The rest of this report is of the posterior. These are the Laplace estimates, which SPiCT itself would give.",
        *filter(None, [laplace.verdict.failure, *laplace.own_warnings]),
        *both_answers(analysis),
        *laplace_advice(laplace),
        estimates_table(laplace.fit),
        laplace_history_chart(laplace),
        *laplace_fit_charts(laplace.fit),
    ]


def _sensitivity(run: Run, found: Sensitivity) -> Iterator[Block]:
    yield from sensitivity_charts(run, found)
    yield sensitivity_table(found, run.assessment.years[-1])
    if run.projections.advised and not found.advised_by:
        yield "This diagnosis did not test the advised quota. Run `bsp diagnose` again."
    if found.scalings:
        yield scaling_table(found)


def _diagnostics(analysis: Analysis) -> Iterator[Block]:
    run, found = analysis.run, analysis.diagnosis
    if not isinstance(found, Diagnosis):
        yield from laplace_diagnostics(analysis.laplace) if analysis.laplace else [str(found)]
        return
    yield from checklist_tables(found.checklist)
    if found.series:
        yield residual_tests(found)
        if found.one_step_residuals:
            yield one_step_table(found.one_step_residuals)
            yield from in_pages([one for one in found.one_step_residuals if one.time], one_step_chart)
        if DiagnosticPart.RETROSPECTIVE not in found.skipped:
            yield from retrospective_charts(analysis, found)
            yield peels_table(found)
            yield from (hindcasts := hindcast_charts(run, found))
            if not hindcasts:
                yield "No recent point could be predicted, so there is no hindcast."
        if found.influence:
            yield from influence_charts(run, found)
            yield refits_table("Medians without each series", found, found.influence)
        elif len(found.series) == 1:
            yield "There is only one series, so none can be left out."
    else:
        yield "With no index, there are no residuals, peels or hindcast."
    yield learning_table(run.assessment, found)


def _sampler(analysis: Analysis) -> list[Block]:
    verdict = analysis.verdict
    outcome = "passed its convergence checks" if verdict.converged else f"failed: {'; '.join(verdict.failed_checks)}"
    return [
        f"The sample comes from `bsp {verdict.method}`, and {outcome}.",
        convergence_table(analysis),
        precision_table(analysis.fit) if verdict.is_random else _GRID_PRECISION,
        sampler_chart(analysis),
    ]


def report_sections(analysis: Analysis) -> list[PageSection]:
    run, state_space = analysis.run, analysis.run.assessment.has_process_error
    priors = analysis.diagnosis.sensitivity if isinstance(analysis.diagnosis, Diagnosis) else None
    fits = list(fitted_series(analysis)) if run.assessment.indices else []
    sections = [
        *leading_sections(analysis),
        PageSection("Estimates", list(_estimates(analysis))),
        *([PageSection("SPiCT's answer", _spicts_answer(analysis, analysis.laplace))] if analysis.laplace else []),
        PageSection("Catch", [catch_chart(analysis)]),
        PageSection(
            "Fit and residuals", [*fit_charts(fits), *series_charts(fits)] or ["This run has no index to fit."]
        ),
        PageSection("Priors and posteriors", parameter_blocks(analysis)),
        PageSection("Biomass and fishing", [history_chart(analysis), yearly_table(analysis)]),
        PageSection(
            "Production", [production_chart(analysis), *["This model has no process error."] * (not state_space)]
        ),
        *([PageSection("Process error", [deviations_chart(analysis)])] if run.assessment.deviations else []),
        *projection_sections(analysis),
        *([PageSection("What the advice rests on", list(_sensitivity(run, priors)))] if priors else []),
        PageSection("Diagnostics", list(_diagnostics(analysis))),
        PageSection("The sampler", _sampler(analysis), fold=_SAMPLER_PASSED * analysis.verdict.converged),
        PageSection("Inputs", inputs_blocks(analysis)),
    ]
    return with_methods(analysis, sections)


def stock_heading(analysis: StockAnalysis, assumed: Sequence[str], beside: Sequence[str] = ()) -> Heading:
    run, advice = analysis.run, analysis.decision.advice
    finding = " ".join([status_in_words(analysis), *([advice_sentence(advice, run.units)] if advice else [])])
    return Heading(run.title, run.label, analysis.verdict, [finding, status_sentences(analysis), *beside], assumed)


def report_page(analysis: Analysis | LaplaceAnalysis, watcher: Watcher, folder: str = "") -> Page:
    if isinstance(analysis, LaplaceAnalysis):
        return rendered(laplace_heading(analysis), laplace_sections(analysis), watcher, folder)
    heading = stock_heading(analysis, assumptions(analysis.run), context_sentences(analysis.fit))
    return rendered(heading.with_checks(analysis, analysis.checklist), report_sections(analysis), watcher, folder)
