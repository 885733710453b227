"""What the commands print for the SPiCT family."""

from bsp_cli.commands.findings import checklist_text
from bsp_cli.diagnostics.spict.diagnosis import SpictDiagnosis
from bsp_cli.formats.plain_text import wrote
from bsp_cli.present.spict_words import advice_sentences
from bsp_cli.present.table import as_text
from bsp_cli.present.tables.laplace import estimates_table, peels_table, residuals_table, scenarios_table
from bsp_cli.stages.laplace import LaplaceResult


def of_laplace(result: LaplaceResult) -> str:
    """A fit with no limits has no advice."""
    analysis, fit = result.analysis, result.analysis.fit
    state = "Converged" if analysis.verdict.converged else "NOT CONVERGED"
    parts = [f"{state}: the objective is {fit.estimate.objective:.6f}.", as_text(estimates_table(fit), True)]
    if fit.estimate.is_minimum:
        parts += [as_text(scenarios_table(analysis), True), "\n".join(advice_sentences(analysis))]
    return "\n\n".join([*parts, wrote(result.files)])


def of_laplace_diagnosis(result: LaplaceResult, found: SpictDiagnosis) -> str:
    run, tables = result.analysis.run, [residuals_table(found), *([peels_table(found)] if found.peels else [])]
    parts = [f"{run.title} (run {run.label})".strip(), *(as_text(one, True) for one in tables), wrote(result.files)]
    return "\n\n".join([*parts, checklist_text(found.checklist)])
