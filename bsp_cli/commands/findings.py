"""What diagnose, bridge, compare and ensemble print."""

import textwrap
from collections import Counter
from dataclasses import replace

from bsp_cli.analysis.bridge import BridgeAnalysis
from bsp_cli.analysis.several import EnsembleAnalysis
from bsp_cli.commands.results import advice_text
from bsp_cli.diagnostics.comparison import Comparison
from bsp_cli.diagnostics.findings import Check, Diagnosis
from bsp_cli.formats.plain_text import wrote
from bsp_cli.formats.run import Run
from bsp_cli.present.advice_words import KNOWLEDGE, assumes_knowledge
from bsp_cli.present.bridge_words import bridge_sentences
from bsp_cli.present.status_words import status_sentences
from bsp_cli.present.table import as_text
from bsp_cli.present.tables.bridge import bridge_in_brief
from bsp_cli.present.tables.diagnosis import faults_in, learning_table, passes_in, refits_table, residual_tests
from bsp_cli.present.tables.sensitivity import sensitivity_table
from bsp_cli.present.tables.several import comparison_table, decisions_across_models, runs_in_brief

_WIDTH, _MOST_RUNS = 110, 40


def of_diagnosis(run: Run, found: Diagnosis, files: list[str]) -> str:
    parts = [f"{run.title} (run {run.label})".strip()]
    if found.series:
        parts.append(as_text(residual_tests(found).without("runs")))
    if refits := [*found.peels, *found.influence]:
        parts.append(as_text(refits_table("", found, refits)))
    parts.append(as_text(learning_table(run.assessment, found)))
    if found.sensitivity:
        table = sensitivity_table(found.sensitivity, found.years[-1])
        parts.append(f"{as_text(table, with_caption=True)}\n{textwrap.fill(table.note, _WIDTH)}")
    return "\n\n".join([*parts, wrote(files), checklist_text(found.checklist)])


def checklist_text(checklist: list[Check]) -> str:
    counts, passed = Counter(check.result for check in checklist), passes_in(checklist)
    lines = [f"{check.result.upper()}  {check.name}. {check.why}" for check in faults_in(checklist)]
    lines += [f"PASS  {'; '.join(check.name for check in passed)}."] * bool(passed)
    wrapped = (textwrap.fill(f"  {line}", _WIDTH, subsequent_indent=" " * 8) for line in lines)
    return "\n".join([f"Checklist: {counts['pass']} pass, {counts['warn']} warn, {counts['fail']} fail", *wrapped])


def of_bridge(analysis: BridgeAnalysis, files: list[str]) -> str:
    words = (textwrap.fill(paragraph, _WIDTH) for paragraph in bridge_sentences(analysis))
    return "\n\n".join([as_text(bridge_in_brief(analysis)), "\n".join(words), wrote(files)])


def of_comparison(found: Comparison, files: list[str]) -> str:
    parts = [as_text(comparison_table(found))]
    if found.outcomes:
        chances = as_text(decisions_across_models(found, {"above Bmsy": ""}).without("indicator"))
        knowledge = f". {KNOWLEDGE}" * assumes_knowledge(found.projections)
        parts.append(f"The chance that biomass is above Bmsy at the year's end{knowledge}\n{chances}")
    return "\n\n".join([*parts, "\n".join([*found.notes, wrote(files)])])


def of_ensemble(analysis: EnsembleAnalysis, files: list[str]) -> str:
    *rows, pooled = (table := runs_in_brief(analysis)).rows
    parts = [as_text(replace(table, rows=[*rows[:_MOST_RUNS], pooled])), status_sentences(analysis)]
    return "\n\n".join(
        [*parts, *([advice_text(analysis)] if analysis.run.projections.asks_anything else []), wrote(files)]
    )
