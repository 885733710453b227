"""The files of the decis folder."""

from bsp_cli.analysis.run import Analysis
from bsp_cli.analysis.stock import StockAnalysis
from bsp_cli.formats.legacy.decision_files import dec2_rows, files_of_fit, kobe_rows, quota_rows
from bsp_cli.formats.legacy.hist_files import marks_of
from bsp_cli.formats.writing import Rows, comma_separated
from bsp_cli.present.table import as_rows, as_tidy_csv
from bsp_cli.present.tables.advice import catch_options, main_decisions, risk_table

FORMAT = 1  # Of the risks and the catch options.


def _dec1_rows(analysis: StockAnalysis) -> Rows:
    (_, _, *labels, _), *rows = as_rows(main_decisions(analysis))
    yield ["Horizon", "Policy", *labels, "P(Bcur>Bref)"]  # The original's misnomer.
    for place, (year, policy, *values) in enumerate(rows):
        horizon = "" if place % len(analysis.decision.performances) else f"{year - analysis.pool.years[-1]} -year"
        yield [horizon, policy, *(round(value, 4) for value in values)]


def advice_files(analysis: StockAnalysis) -> dict[str, bytes]:
    """By kind: those that an ensemble has too."""
    run, decision, marks = analysis.run, analysis.decision, marks_of(analysis.verdict)
    mark = [marks] if marks else []
    warning = [] if analysis.verdict.converged else mark  # The original's files get a line more only when they must.
    tables = {
        "dec1": [*_dec1_rows(analysis), *warning],
        "dec2": [*dec2_rows(run, decision), *warning],
        "kobe": [*kobe_rows(run, decision), *mark],
    }
    if decision.quota:
        tables["quota"] = [*quota_rows(decision.quota), *mark]
    files = {kind: comma_separated(rows) for kind, rows in tables.items()}
    if run.projections.risk_points and decision.performances:
        files["risk"] = as_tidy_csv(risk_table(analysis), "; ".join(marks), FORMAT)
    if decision.advice:
        files["advice"] = as_tidy_csv(catch_options(run, decision.advice), "; ".join(marks), FORMAT)
    return files


def decision_files(analysis: Analysis) -> dict[tuple[str, object], bytes]:
    """By kind and policy, with the most wanted first."""
    files = files_of_fit(analysis.run, analysis.decision, analysis.fit)
    files |= {(kind, ""): data for kind, data in advice_files(analysis).items()}
    order = ("advice", "dec1", "dec2", "proj", "kobe", "risk", "quota", "ci")
    return dict(sorted(files.items(), key=lambda file: order.index(file[0][0])))
