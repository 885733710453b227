"""The tables that a working group's paper needs: the summary, the intermediate years, each q, and every year."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from bsp_cli.analysis.run import Analysis
from bsp_cli.analysis.stock import StockAnalysis
from bsp_cli.diagnostics.findings import SHOWN_PATHS
from bsp_cli.model.settings import Policy, Rule
from bsp_cli.posterior.trajectories import Band, spread_of
from bsp_cli.present import forms
from bsp_cli.present.table import Cell, Column, Table
from bsp_cli.present.tables.status import quadrant_meaning

LIMITS = forms.with_limits(partial(forms.rounded, digits=3))


def _limits(spread: Any) -> tuple[float, ...]:
    return tuple(float(spread[place]) for place in (0, 2, -1))


def summary_table(analysis: StockAnalysis) -> Table:
    """As at the head of ICCAT's executive summaries."""
    year, timing, units = analysis.pool.years[-1], analysis.timing, analysis.run.units or "catch units"
    msy, biomass, rate = (_limits(spread_of(analysis.status.marginals[name])) for name in ("MSY", *timing.ratios))
    last = analysis.pool.baseline(replace(analysis.run.projections, recent_years=1))
    rows: list[list[Any]] = [
        [f"Maximum sustainable yield ({units})", msy],
        [f"Catch in {year} ({units})", Cell(last.recent_catch, form=forms.QUOTA)],
        [f"B/Bmsy at the {timing} of {year}", biomass],
        [f"F/Fmsy in {year}", rate],
        *(
            [f"Chance of the {name} quadrant: {quadrant_meaning(name)}", Cell(chance, form=forms.CHANCE)]
            for name, chance in analysis.status.quadrants.items()
        ),
    ]
    note = "Estimates are medians, with 95% intervals." + " The catch is the runs' mean." * last.is_averaged
    return Table(f"Summary of the status in {year}", [Column("Quantity"), Column("Value", LIMITS)], rows, note)


def intermediate_tables(analysis: StockAnalysis) -> Iterator[Table]:
    """None if the policies start at once."""
    projections, timing = analysis.run.projections, "B/Bmsy at the year's end"
    if not projections.lead_years:
        return
    future = analysis.pool.futures(projections, projections.lead_years)(Policy(Rule.QUOTA, 0.0))
    paths = future.catch, future.rate, future.whole_path("F/Fmsy"), future.whole_path("B/Bmsy")[1:]
    catches, *others = (map(_limits, Band.of(future.years, path).spread) for path in paths)
    rows = [
        [
            year,
            "The present F" if known is None else "A known catch",
            catch if known is None else Cell(known, form=forms.QUOTA),
            *rest,
        ]
        for year, known, catch, *rest in zip(future.years, projections.lead_catches, catches, *others, strict=True)
    ]
    names = f"Catch ({analysis.run.units or 'catch units'})", "F", "F/Fmsy", timing
    columns = [Column("Year", forms.YEAR), Column("Assumption"), *(Column(name, LIMITS) for name in names)]
    yield Table("What is assumed before the policies start", columns, rows, "Medians, with 95% intervals.")


def catchability_table(analysis: Analysis) -> Table:
    model, history = analysis.run.assessment, analysis.fit.history
    each = zip(model.indices, Band.of(range(len(model.indices)), history.q).spread, model.takes_shortcut, strict=True)
    rows = [
        [index.name, _limits(q), "From the fit" if is_shortcut else "A parameter"] for index, q, is_shortcut in each
    ]
    note = "Medians, with 95% intervals. A q that is worked out from the fit varies only with the biomass."
    return Table("Each series' catchability", [Column("Series"), Column("q", LIMITS), Column("Source")], rows, note)


def table_of_years(bands: Mapping[str, Band], units: str, note: str) -> Table:
    names = {"B": f"B ({units or 'catch units'})"}
    rows = zip(
        bands["F"].places.round().tolist(), *(map(_limits, bands[name].spread) for name in SHOWN_PATHS), strict=True
    )
    columns = [Column("Year", forms.YEAR), *(Column(names.get(name, name), LIMITS) for name in SHOWN_PATHS)]
    return Table("Biomass and fishing mortality by year", columns, list(rows), note)


def yearly_table(analysis: StockAnalysis) -> Table:
    note = f"Medians, with 95% intervals. Biomass is at the {analysis.timing} of each year."
    return table_of_years({name: analysis.dated(name) for name in SHOWN_PATHS}, analysis.run.units, note)
