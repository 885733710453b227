"""What diagnose and compare print."""

import textwrap
from collections import Counter

from bsp_cli.cli.terminal import figure, table, wrote
from bsp_cli.diagnostics.findings import Diagnosis
from bsp_cli.files.run import Run
from bsp_cli.model.sample import HEADLINE
from bsp_cli.stages.diagnose import DiagnoseResult


def _shown(value: float | None, form: str = ".2f") -> str:
    return "-" if value is None else format(value, form)


def _series(found: Diagnosis) -> str:
    rows = [["Series", "points", "RMSE", "SDNR", "runs test p", "predictive p", "MASE"]]
    for one in found.series:
        figures = one.rmse, one.sdnr, one.runs.p, one.predictive_p, one.mase
        rows.append([one.name, str(len(one.years)), *map(_shown, figures)])
    return table([*rows, ["pooled", *[""] * 5, _shown(found.mase)]])


def _refits(found: Diagnosis) -> str:
    rows = [["Medians", *HEADLINE, ""], ["all data", *(figure(found.base.estimates[name]) for name in HEADLINE), ""]]
    for one in (*found.peels, *found.influence):
        figures = [figure(one.trajectory.estimates[name]) if one.trajectory else "-" for name in HEADLINE]
        name = f"indices to {one.last_year}" if one.last_year else f"without {one.left_out}"
        rows.append([name, *figures, "" if one.state == "converged" else one.state])
    return table(rows)


def of_diagnosis(run: Run, result: DiagnoseResult) -> str:
    found = result.diagnosis
    learning = [
        [run.display_name(one.name), _shown(one.mean_ratio), _shown(one.squared_cv_ratio)] for one in found.learning
    ]
    counts = Counter(check.result for check in found.checklist)
    checks = (
        textwrap.fill(f"  {check.result.upper()}  {check.name}. {check.why}", 110, subsequent_indent=" " * 8)
        for check in found.checklist
    )
    parts = [
        f"{run.title} (run {run.outputs.label})".strip(),
        _series(found),
        _refits(found),
        table([["Posterior over prior", "mean", "squared CV"], *learning]),
        wrote(result.files),
        "\n".join([f"Checklist: {counts['pass']} pass, {counts['warn']} warn, {counts['fail']} fail", *checks]),
    ]
    return "\n\n".join(parts)
