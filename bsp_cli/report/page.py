"""The report's sections in order, and the one HTML file that holds them and needs nothing beside it."""

import base64
import hashlib
import re
from collections.abc import Sequence
from typing import NamedTuple

import jinja2

from bsp_cli.formats.legacy.decision_files import quota_sentence
from bsp_cli.formats.legacy.hist_files import marks_of
from bsp_cli.formats.policy_names import lead_words, policy_notes
from bsp_cli.formats.results.catch_options import advice_sentence
from bsp_cli.inference.progress import Watcher
from bsp_cli.inference.verdict import Verdict
from bsp_cli.report.advice_tables import decision_table, hypothesis_tables, kobe_matrices, risk_matrices
from bsp_cli.report.assumptions import assumptions
from bsp_cli.report.catch_advice import catch_advice_blocks
from bsp_cli.report.content import ReportContent, StockContent
from bsp_cli.report.diagnosis_blocks import diagnosis_blocks, diagnosis_warnings
from bsp_cli.report.fit_charts import fit_charts
from bsp_cli.report.inputs_blocks import inputs_blocks
from bsp_cli.report.kobe_chart import kobe_chart, quadrant_table
from bsp_cli.report.parameter_charts import parameter_blocks
from bsp_cli.report.parts import Block, Section, Table, biomass_times, charts_of, files_of
from bsp_cli.report.projection_charts import projection_charts
from bsp_cli.report.sampler_blocks import sampler_blocks
from bsp_cli.report.sensitivity_blocks import sensitivity_blocks
from bsp_cli.report.status_prior_blocks import status_prior_blocks
from bsp_cli.report.stock_charts import catch_chart, deviations_chart, history_chart, production_chart
from bsp_cli.report.stock_status import status_sentences, status_table

_SHADING = (
    "Cells are rounded to whole percentages, then shaded at 50, 60, 70, 80 and 90. So a cell that shows 60 may be "
    "just short of 60%."
)
# Messages put commands between backticks. Any other backtick may be the user's own, and stays.
_COMMAND = re.compile(r"`((?:bsp|sir) [^`]*)`")


def leading_sections(content: StockContent) -> list[Section]:
    """The advice and the Kobe plot."""
    run = content.run
    units = run.units or "catch units"
    lead, which = lead_words(run.projections, run.assessment.years.stop, units), "Known catches"
    which = "These years" if run.projections.years_at_fcur else which
    advice: list[Block] = [*catch_advice_blocks(content), *(quota_sentence(one, run.units) for one in content.quotas)]
    if run.projections.policies:
        advice += [decision_table(content), *policy_notes(run.projections, run.assessment.catch_record)]
    if advice and lead:
        advice.append(f"{which} come before any policy or quota: {'; '.join(lead)}.")
    if not run.projections.policies:
        advice.append("This run has no policies, so it has no projections, decision tables or Kobe II matrices.")
    kobe: list[Block] = [kobe_chart(content), quadrant_table(content)]
    return [Section("Advice", advice, leads=True), Section("Kobe plot", kobe, leads=True)]


def projection_sections(content: StockContent) -> list[Section]:
    run = content.run
    if not run.projections.policies:
        return []
    start = (
        f"Projections start in {run.assessment.years.stop}. A quota is a yearly catch, in {run.units or 'catch units'}."
    )
    return [
        Section("Projections", [start, *projection_charts(content), *hypothesis_tables(content)]),
        Section("Kobe II matrices", [_SHADING, *kobe_matrices(content)]),
        *([Section("Risks", list(risk_matrices(content)))] if run.projections.risk_points else []),
    ]


def sections_of(content: ReportContent) -> list[Section]:
    state_space = content.run.assessment.has_process_error
    priors = None if isinstance(content.diagnosis, str) else content.diagnosis.sensitivity
    return [
        *leading_sections(content),
        Section("Estimates", [status_table(content), *status_prior_blocks(content)]),
        Section("Catch", [catch_chart(content)]),
        Section("Fit and residuals", fit_charts(content) or ["This run has no index to fit."]),
        Section("Priors and posteriors", parameter_blocks(content)),
        Section("Biomass and fishing", [history_chart(content)]),
        Section(
            "Production", [production_chart(content), *([] if state_space else ["This model has no process error."])]
        ),
        *([Section("Process error", [deviations_chart(content)])] if state_space else []),
        *projection_sections(content),
        *([Section("What the advice rests on", sensitivity_blocks(content.run, priors))] if priors else []),
        Section("Diagnostics", diagnosis_blocks(content)),
        Section("The sampler", sampler_blocks(content), folded=content.verdict.converged),
        Section("Inputs", inputs_blocks(content)),
    ]


class Heading(NamedTuple):
    """What stands above the sections. `lead` is the page's main finding."""

    title: str
    label: str
    verdict: Verdict
    lead: str
    assumptions: Sequence[str]
    warnings: Sequence[str]
    kind: str = "Bayesian surplus production assessment"

    @staticmethod
    def of(content: StockContent, assumptions: Sequence[str], warnings: Sequence[str]) -> "Heading":
        advice = content.decision.advice
        lead = [status_sentences(content), *([advice_sentence(advice, content.run.units)] if advice else [])]
        return Heading(content.run.title, content.run.label, content.verdict, " ".join(lead), assumptions, warnings)


def rendered(
    heading: Heading, sections: list[Section], watcher: Watcher, folder: str
) -> tuple[bytes, dict[str, bytes]]:
    """The page, and the figures' files by their names. `folder` is where those will be saved, if they will."""
    charts, files = charts_of(sections), dict[str, bytes]()
    with watcher.bar("Drawing", len(charts)) as advance:
        for done, chart in enumerate(charts, 1):
            files |= files_of(chart, heading.verdict, ("png", "pdf") if folder else ("png",))
            advance(done)
    files["biomass_times.txt"] = biomass_times(charts)
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("bsp_cli.report", "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    sorts = any(isinstance(block, Table) and block.sortable for section in sections for block in section.blocks)
    script = environment.get_template("sorting.js").render() if sorts else ""
    environment.filters["split_at_commands"] = _COMMAND.split
    text = environment.get_template("page.html").render(
        title=heading.title or f"Run {heading.label}",
        label=heading.label,
        script=script,
        script_digest=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        kind=heading.kind,
        status=heading.lead,
        verdict=heading.verdict,
        marks=marks_of(heading.verdict),
        assumptions=heading.assumptions,
        warnings=heading.warnings,
        sections=sections,
        numbers={chart.name: number for number, chart in enumerate(charts, 1)},
        pictures={chart.name: base64.b64encode(files[f"{chart.name}.png"]).decode() for chart in charts},
        folder=folder,
    )
    return text.encode(errors="replace"), files


def page_and_figures(content: ReportContent, watcher: Watcher, folder: str = "") -> tuple[bytes, dict[str, bytes]]:
    warnings = [*content.run.warnings, *content.verdict.warnings, *content.notes, *diagnosis_warnings(content)]
    return rendered(Heading.of(content, assumptions(content.run), warnings), sections_of(content), watcher, folder)
