"""The steps of a bridge."""

import math
from typing import Any

from bsp_cli.analysis.bridge import ADVICE, MSY, BridgeAnalysis, BridgeRow
from bsp_cli.posterior.status_spread import RATIOS
from bsp_cli.present import forms
from bsp_cli.present.forms import Form
from bsp_cli.present.table import Cell, Column, Table

BRIDGE_FORMAT = 1
_SIGNED = Form(lambda value: "+" * (value > 0) + forms.NUMBER.terminal(value))


def _moved(row: BridgeRow) -> Any:
    if not row.reading.verdict.converged:
        return Cell("NOT CONVERGED", "fail")
    return "" if math.isnan(row.change()) else "none" if not row.has_moved() else "up" if row.change() > 0 else "down"


def bridge_table(analysis: BridgeAnalysis) -> Table:
    (year, timing), units = analysis.date, analysis.run.units or "catch units"
    columns = [
        Column("number", forms.COUNT, "", "Step"),
        Column("step", short="Step", long="What changed"),
        Column("advice", forms.QUOTA, "Advice"),
        Column("advice year", forms.YEAR, "For"),
        Column("change", _SIGNED, "Change"),
        Column("moved", short="Moved"),
        Column("advice mc_error", forms.significant(2), "Its error", "Monte Carlo error of the advice"),
        Column("status year", forms.YEAR),
        *(Column(name, forms.TWO_DECIMALS, long=f"{name} in {year}") for name in RATIOS),
        Column(MSY, forms.NUMBER),
        Column("SPiCT's advice", forms.QUOTA),
    ]
    rows = [
        [number, row.words, row.reading[ADVICE].value, row.reading.year_of_advice, row.change(), _moved(row)]
        + [row.reading[ADVICE].error if analysis.is_random else None, year]
        + [*(row.reading[name].value for name in (*RATIOS, MSY)), row.reading.spict_advice]
        for number, row in enumerate(analysis.rows)
    ]
    note = (
        f"Each step keeps the changes above it, and the last is the new run. Amounts are in {units}. The ratios are "
        f"of {year}, with biomass at its {timing}."
    )
    table = Table("From the old run to the new", columns, rows, note)
    return table.without("SPiCT's advice") if all(math.isnan(row[-1]) for row in rows) else table  # type: ignore[arg-type]


def bridge_in_brief(analysis: BridgeAnalysis) -> Table:
    return bridge_table(analysis).without(
        "status year", *["advice mc_error", "SPiCT's advice"] * (not analysis.is_random)
    )
