"""The stocks of a batch, in tables and in a sentence."""

from collections import Counter

import numpy as np

from bsp_cli.analysis.outcomes import CALIBRATED, FitStatus
from bsp_cli.analysis.region import CLASSES, Region, Stock, class_of
from bsp_cli.posterior.status_spread import CHANCES, RATIOS
from bsp_cli.posterior.trajectories import SPREAD
from bsp_cli.present import forms
from bsp_cli.present.status_words import WHERE_MEASURED
from bsp_cli.present.table import Cell, Column, Table


def _in_classes(stocks: list[Stock]) -> str:
    counts = Counter(int(class_of(one.medians[0])) for one in stocks)
    said = ", ".join(f"{counts[k]:,} {name}" for k, name in enumerate(CLASSES))
    expected = np.sum([one.class_chances for one in stocks], axis=0)
    summed = " (their chances add up to {:,.1f}, {:,.1f} and {:,.1f})".format(*expected)
    return said + summed * bool(np.isfinite(expected).all())


def region_opening(region: Region) -> str:
    states = Counter(one.row.outcome.state for one in region.stocks)
    counted = ", ".join(f"{states[state]:,} {state}" for state in FitStatus if states[state])
    said = [f"Of {len(region.stocks):,} stocks: {counted}."]
    if learnt := [one for one in region.converged if not one.is_assumed]:
        said.append(f"In their last years: {_in_classes(learnt)}.")
    if assumed := [one for one in region.converged if one.is_assumed]:
        said.append(f"Counted apart, {len(assumed):,} whose status is little but their priors: {_in_classes(assumed)}.")
    return " ".join(said)


def stock_anchor(stock: Stock) -> str:
    return f"stock{stock.row.number}"


def _linked(stock: Stock) -> Cell:
    return Cell(stock.name, link=stock_anchor(stock))


def stocks_table(region: Region) -> Table:
    columns = [*map(Column, ("Stock", "State", "Basis")), Column("Year", forms.YEAR)]
    columns += [
        *(Column(name, forms.TWO_DECIMALS) for name in RATIOS),
        *(Column(name, forms.CHANCE) for name in CHANCES),
    ]
    rows = []
    for one in region.stocks:
        row, outcome = one.row, one.row.outcome
        state = Cell(outcome.state, "fail" * (outcome.state is not FitStatus.CONVERGED))
        numbers = row.value("last_year"), *one.medians, *one.chances, row.value("MSY", "median"), len(outcome.warnings)
        rows.append([_linked(one), state, "mostly priors" if one.series and one.is_assumed else one.basis, *numbers])
    note = (
        "Click a heading to sort by it, or a stock to see it. Ratios and MSY are medians. Do not use those of a stock "
        "that did not converge."
    )
    return Table(
        "Every stock", [*columns, Column("MSY", forms.NUMBER), Column("Warnings", forms.COUNT)], rows, note, True
    )


def class_table(region: Region) -> Table:
    columns = [Column("Stock"), Column("Class of the median"), *(Column(x.capitalize(), forms.CHANCE) for x in CLASSES)]
    rows = [[_linked(one), CLASSES[class_of(one.medians[0])], *one.class_chances] for one in region.converged]
    return Table("The chance of each of FAO's classes", columns, rows, sortable=True)


def calibrated_table(region: Region) -> Table:
    columns = [Column("Stock"), *(Column(name, forms.with_limits(forms.ratio)) for name in RATIOS)]
    rows = [
        [_linked(one), *([one.row.value(CALIBRATED, name, key) for key in SPREAD] for name in RATIOS)]
        + [one.row.value(CALIBRATED, name) for name in CHANCES]
        for one in region.converged
        if one.row.value(CALIBRATED, CHANCES[0]) >= 0
    ]
    caption = "Where a full assessment would probably put each stock: medians and 95% intervals"
    return Table(caption, [*columns, *(Column(name, forms.CHANCE) for name in CHANCES)], rows, WHERE_MEASURED, True)


def set_aside_table(region: Region) -> Table:
    rows = [[_linked(one), one.row.outcome.state, one.row.outcome.why] for one in region.stocks if one.row.outcome.why]
    return Table("Not in the figures", list(map(Column, ("Stock", "State", "Why"))), rows)
