"""What `diagnose` found."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from bsp_cli.diagnostics.findings import Check, Diagnosis, OneStepResiduals, Variant
from bsp_cli.diagnostics.one_step import TESTS
from bsp_cli.diagnostics.residuals import NAIVE_FLOOR
from bsp_cli.diagnostics.variants import shown_estimates
from bsp_cli.model.assessment import Assessment
from bsp_cli.model.status_timing import StatusTiming
from bsp_cli.present import forms
from bsp_cli.present.table import Cell, Column, Table


def variant_name(variant: Variant) -> str:
    return f"Indices to {variant.last_year}" if variant.last_year else f"Without series {variant.left_out}"


def check_anchor(checklist: Sequence[Check], check: Check) -> str:
    return f"check{checklist.index(check) + 1}"


def checklist_table(checklist: Sequence[Check], caption: str = "Checklist") -> Table:
    rows = [[one.name, Cell(one.result, one.result, anchor=check_anchor(checklist, one)), one.why] for one in checklist]
    return Table(caption, [Column(name, long=name.title()) for name in ("check", "result", "why")], rows)


def faults_in(checklist: Sequence[Check]) -> list[Check]:
    return [check for result in ("fail", "warn") for check in checklist if check.result == result]


def passes_in(checklist: Sequence[Check]) -> list[Check]:
    return [check for check in checklist if check.result == "pass"]


def checklist_tables(checklist: Sequence[Check], caption: str = "Checklist") -> list[Table]:
    """For a page: the failures and the warnings, and then the passes, folded away."""
    whole, passed = checklist_table(checklist).only("result", "check", "why"), passes_in(checklist)
    parts = (
        (faults_in(checklist), "what fails or warns", ""),
        (passed, "what passes", f"{len(passed)} checks pass. Show them."),
    )
    return [
        replace(
            whole, caption=f"{caption}: {words}", rows=[whole.rows[checklist.index(one)] for one in some], fold=fold
        )
        for some, words, fold in parts
        if some
    ]


def residual_tests(found: Diagnosis) -> Table:
    usual, p = forms.TWO_DECIMALS, forms.fixed(".3f")
    columns = [
        Column("Series"),
        Column("points", forms.COUNT, long="Points"),
        Column("RMSE", usual),
        Column("SDNR", usual),
    ]
    columns += [Column("runs", forms.COUNT, long="Runs")]
    columns += [Column(name, p, long=name.capitalize()) for name in ("runs test p", "predictive p")]
    columns += [Column("MASE", usual), Column("adjusted", usual, long="Adjusted MASE")]
    rows = [
        [one.name, len(one.years), one.rmse, one.sdnr, one.runs.runs, one.runs.p, one.predictive_p]
        + [one.mase, one.adjusted_mase, len(one.hindcast)]
        for one in found.series
    ]
    rows.append(["All series", *[""] * 6, found.mase, found.adjusted_mase, found.hindcast_points])
    note = (
        "RMSE is of the log residuals, and SDNR is the standard deviation of the standardised ones. A small runs test "
        "p means too few changes of sign. A predictive p near 0 means more scatter than the model allows. The "
        f"adjusted MASE counts no error of repeating the last value as less than {NAIVE_FLOOR}."
    )
    return Table("Residual tests", [*columns, Column("predicted", forms.COUNT, long="Points predicted")], rows, note)


def one_step_table(every: Sequence[OneStepResiduals]) -> Table:
    columns = [Column("series", long="Series"), Column("residuals", forms.COUNT, long="Residuals")]
    columns += [Column(test, forms.fixed(".3f"), long=test.title()) for test in TESTS]
    rows = [[one.name, len(one.residual), *map(one.p_values.get, TESTS)] for one in every]
    return Table("The p values of the one-step-ahead residuals", columns, rows)


def refits_table(caption: str, found: Diagnosis, variants: Sequence[Variant], note: str = "") -> Table:
    names = shown_estimates(found.base)
    rows: list[list[Any]] = [["All data", *map(found.base.estimates.get, names), ""]]
    for one in variants:
        estimates = one.trajectory.estimates if one.trajectory else {}
        rows.append(
            [variant_name(one), *map(estimates.get, names), Cell(one.state, "warn" * (one.state != "converged"))]
        )
    notes = [f"{variant_name(one)}: {one.remark.rstrip('.')}." for one in variants if one.remark]
    columns = [Column("Medians", long="Fit"), *(Column(name, forms.NUMBER) for name in names), Column("State")]
    return Table(caption, columns, rows, " ".join([note, *notes]).strip())


def peels_table(found: Diagnosis) -> Table:
    rho = ", ".join(f"{name} {value:+.2f}" for name, value in found.mohns_rho.items()) or "none"
    timing = StatusTiming.among(found.base.estimates)
    note = (
        f"Mohn's ρ: {rho}. Every fit keeps all the catches, so {timing.biomass} is at the {timing} of "
        f"{found.years[-1]}, and Fcur is of that year. These medians come from resampled draws, and may differ "
        "slightly from those under Estimates."
    )
    return refits_table("Medians in the retrospective", found, found.peels, note)


def learning_table(model: Assessment, found: Diagnosis) -> Table:
    columns = [
        Column("Posterior over prior", long="Parameter"),
        Column("mean", forms.TWO_DECIMALS, long="Ratio of means"),
        Column("squared CV", forms.TWO_DECIMALS, long="Ratio of squared CVs"),
    ]
    rows = [[model.display_name(one.name), one.mean_ratio, one.squared_cv_ratio] for one in found.learning]
    note = "Ratios near 1 mean that the data add little. A dash marks a prior that has no such moment."
    return Table("Posterior over prior", columns, rows, note)
