"""One stock's fit, trajectories and projections, as they are stored."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from bsp_cli.advice.decision import decide, overshoot_warnings
from bsp_cli.advice.pool import Pool
from bsp_cli.batch.store import Outcome
from bsp_cli.batch.worker import outcome_with
from bsp_cli.formats.legacy.decision_files import decision_rows, quota_rows
from bsp_cli.formats.results.catch_options import option_rows
from bsp_cli.formats.run import Run
from bsp_cli.formats.writing import number
from bsp_cli.inference.fit import Fit
from bsp_cli.inference.trajectories import SPREAD, bands_of

TRAJECTORIES = "trajectories"


def _packed(rows: list[list[Any]]) -> str:
    """As text, a table takes a fifth of the memory. No cell holds a tab or a line's end."""
    return "\n".join("\t".join(x if isinstance(x, str) else number(x, 6) for x in row) for row in rows)


def unpacked(text: str) -> list[list[str]]:
    """With the headings first."""
    return [line.split("\t") for line in text.split("\n")]


def _trajectory_rows(fit: Fit) -> Iterator[list[Any]]:
    """Biomass is at the time that status is dated."""
    model, history = fit.assessment, fit.history
    bands = bands_of(model.years, history.biomass, history.rate, fit.subsample.draws, fit.summary.marginals)
    yield ["quantity", "year", "biomass at", *SPREAD]
    for name, (_, spread) in bands.items():
        dated = spread[: len(model.years)] if model.status_at_start else spread[-len(model.years) :]
        time = model.status_time if name[0] == "B" else ""
        yield from ([name, year, time, *row] for year, row in zip(model.years, dated.tolist(), strict=True))


def _with_tables(run: Run, outcome: Outcome, fit: Fit) -> Outcome:
    tables, projections, warnings = {TRAJECTORIES: list(_trajectory_rows(fit))}, run.projections, outcome.warnings
    if projections.asks_anything:
        decision = decide(Pool.of(fit.assessment, fit.subsample), replace(projections, interval=None, bin_by=None))
        warnings = warnings + overshoot_warnings(fit.assessment.years[-1], projections, decision)
        if rows := decision_rows(fit.assessment, projections, decision):
            tables["projections"] = [list(rows[0]), *(list(row.values()) for row in rows)]
        if decision.advice:
            tables["advice"] = option_rows(decision.advice)
        if decision.quota:
            tables["quota"] = list(map(list, quota_rows(decision.quota)))
    return replace(outcome, warnings=warnings, tables={name: _packed(rows) for name, rows in tables.items()})


def outcome_of_stock(run: Run, seed: int) -> Outcome:
    return outcome_with(
        run.assessment, seed, run.terms, lambda outcome, fit: _with_tables(run, outcome, fit), brief=True
    )
