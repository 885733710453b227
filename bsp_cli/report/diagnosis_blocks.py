"""What `diagnose` found."""

from collections.abc import Sequence

from bsp_cli.diagnostics.findings import Diagnosis, Variant
from bsp_cli.diagnostics.residuals import NAIVE_FLOOR
from bsp_cli.diagnostics.variants import shown_estimates
from bsp_cli.formats.run import Run
from bsp_cli.report.content import ReportContent
from bsp_cli.report.diagnosis_charts import hindcast_charts, influence_charts, retrospective_charts, variant_name
from bsp_cli.report.parts import Block, Cell, Table, rounded


def _figure(value: float | None, decimals: int = 2) -> str:
    return "–" if value is None else f"{value:.{decimals}f}"


def diagnosis_warnings(content: ReportContent) -> list[str]:
    """For the top of the page."""
    found = content.diagnosis
    if isinstance(found, str):
        return []
    failed = [check.name for check in found.checklist if check.result == "fail"]
    sentence = f"The model fails {len(failed)} of {len(found.checklist)} checks under Diagnostics: {'; '.join(failed)}."
    return [sentence] if failed else []


def _residual_tests(found: Diagnosis) -> Table:
    rows = [
        [one.name, str(len(one.years)), _figure(one.rmse), _figure(one.sdnr), str(one.runs.runs)]
        + [_figure(one.runs.p, 3), _figure(one.predictive_p, 3)]
        + [_figure(one.mase), _figure(one.adjusted_mase), str(len(one.hindcast))]
        for one in found.series
    ]
    head = ["Series", "Points", "RMSE", "SDNR", "Runs", "Runs test p", "Predictive p"]
    head += ["MASE", "Adjusted MASE", "Points predicted"]
    pooled = _figure(found.mase), _figure(found.adjusted_mase), str(found.hindcast_points)
    note = (
        "RMSE is of the log residuals, and SDNR is the standard deviation of the standardised ones. A small runs test "
        "p means too few changes of sign. A predictive p near 0 means more scatter than the model allows. The "
        f"adjusted MASE counts no error of repeating the last value as less than {NAIVE_FLOOR}."
    )
    return Table("Residual tests", head, [*rows, ["All series", *[""] * 6, *pooled]], note=note)


def _refits(caption: str, found: Diagnosis, variants: Sequence[Variant], note: str = "") -> Table:
    names = shown_estimates(found.base)
    rows: list[list[str | Cell]] = [["All data", "", *(rounded(found.base.estimates[name]) for name in names)]]
    for one in variants:
        figures = [rounded(one.trajectory.estimates[name]) if one.trajectory else "–" for name in names]
        state = Cell(one.state, "" if one.state == "converged" else "warn")
        rows.append([variant_name(one), state, *figures])
    notes = [f"{variant_name(one)}: {one.remark.rstrip('.')}." for one in variants if one.remark]
    return Table(caption, ["Fit", "State", *names], rows, left=2, note=" ".join([note, *notes]).strip())


def _of_indices(run: Run, found: Diagnosis) -> list[Block]:
    rho = ", ".join(f"{name} {value:+.2f}" for name, value in found.mohns_rho.items()) or "none"
    peels_note = (
        f"Mohn's ρ: {rho}. Every fit keeps all the catches, so {run.assessment.status_biomass} is at the "
        f"{run.assessment.status_time} of {found.years[-1]}, and Fcur is of that year. These "
        "medians come from resampled draws, and may differ slightly from those under Estimates."
    )
    hindcasts = hindcast_charts(run, found)
    return [
        _residual_tests(found),
        *retrospective_charts(run, found),
        _refits("Medians in the retrospective", found, found.peels, peels_note),
        *hindcasts,
        *([] if hindcasts else ["No recent point could be predicted, so there is no hindcast."]),
        *influence_charts(run, found),
        _refits("Medians without each series", found, found.influence)
        if found.influence
        else "There is only one series, so none can be left out.",
    ]


def diagnosis_blocks(content: ReportContent) -> list[Block]:
    run, found = content.run, content.diagnosis
    if isinstance(found, str):
        return [found]
    checks: list[list[str | Cell]] = [[Cell(one.result, one.result), one.name, one.why] for one in found.checklist]
    learning = [
        [run.assessment.display_name(one.name), _figure(one.mean_ratio), _figure(one.squared_cv_ratio)]
        for one in found.learning
    ]
    return [
        Table("Checklist", ["Result", "Check", "Why"], checks, left=3),
        *(_of_indices(run, found) if found.series else ["With no index, there are no residuals, peels or hindcast."]),
        Table(
            "Posterior over prior",
            ["Parameter", "Ratio of means", "Ratio of squared CVs"],
            learning,
            note="Ratios near 1 mean that the data add little. A dash marks a prior that has no such moment.",
        ),
    ]
