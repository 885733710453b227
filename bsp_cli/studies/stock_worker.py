"""One stock's fit, trajectories and projections, as they are stored."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from bsp_cli.analysis.outcomes import Outcome
from bsp_cli.analysis.region import CLASS_CHANCES, CLASSES, TRAJECTORIES, class_of, packed
from bsp_cli.analysis.run import Analysis
from bsp_cli.formats.legacy.decision_files import quota_rows
from bsp_cli.formats.run import Run
from bsp_cli.posterior.fit import Fit
from bsp_cli.posterior.trajectories import SPREAD, bands_of, dated
from bsp_cli.present.table import as_rows
from bsp_cli.present.tables.advice import catch_options, tidy_decisions
from bsp_cli.studies.worker import outcome_with


def _class_chances(fit: Fit) -> dict[str, float]:
    classes = class_of(fit.sample.quantity(fit.assessment.status_timing.ratios[0]))
    return dict(zip(CLASS_CHANCES, np.bincount(classes, fit.sample.weights, len(CLASSES)).tolist(), strict=True))


def _trajectory_rows(fit: Fit) -> Iterator[list[Any]]:
    """Biomass is at the time that status is dated."""
    timing = fit.assessment.status_timing
    bands = bands_of(fit.history, fit.headline)
    yield ["quantity", "year", "biomass at", *SPREAD]
    for name in bands:
        rows = dated(bands, name, timing).rows()
        yield from ([name, year, timing if name[0] == "B" else "", *spread] for year, *spread in rows)


def _with_tables(outcome: Outcome, analysis: Analysis) -> Outcome:
    tables, projections = {TRAJECTORIES: list(_trajectory_rows(analysis.fit))}, analysis.run.projections
    if projections.policies:
        tables["projections"] = as_rows(tidy_decisions(analysis))
    if projections.advised and analysis.decision.advice:
        tables["advice"] = as_rows(catch_options(analysis.run, analysis.decision.advice))
    if projections.target and analysis.decision.quota:
        tables["quota"] = list(map(list, quota_rows(analysis.decision.quota)))
    numbers = outcome.numbers | _class_chances(analysis.fit)
    return replace(outcome, numbers=numbers, tables={name: packed(rows) for name, rows in tables.items()})


def outcome_of_stock(run: Run, seed: int) -> Outcome:
    plain = replace(run, projections=replace(run.projections, interval=None, bin_by=None))
    return outcome_with(plain, seed, _with_tables, brief=True)
