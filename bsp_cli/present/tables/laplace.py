"""SPiCT's answer: the estimates with their limits, and what each way of fishing would do."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

from bsp_cli.analysis.laplace import LaplaceAnalysis
from bsp_cli.analysis.run import Analysis
from bsp_cli.diagnostics.spict.diagnosis import SpictDiagnosis
from bsp_cli.diagnostics.spict.refits import RATIOS
from bsp_cli.formats.policy_names import plain_name
from bsp_cli.model.spict.assessment import SpictAssessment
from bsp_cli.model.spict.parameters import KINDS, scale_of
from bsp_cli.posterior.trajectories import spread_of
from bsp_cli.present import forms
from bsp_cli.present.table import Cell, Column, Table
from bsp_cli.present.tables.diagnosis import one_step_table
from bsp_cli.spict.laplace_fit import LaplaceFit
from bsp_cli.spict.uncertainty import AT_95, Quantity

_USUAL = {
    "currentCatch": "Last year's fitted catch",
    "msyHockeyStick": "Fmsy, less below 0.5 Bmsy",
    "ices": "ICES rule",
}


def _row(name: str, one: Quantity) -> list[Any]:
    return [name, one.value, *(one.limits if one.log_sd else ("fixed", ""))]


def _by_regime(name: str, each: list[Quantity]) -> Iterator[list[Any]]:
    yield from (_row(name + f", regime {number}" * (len(each) > 1), one) for number, one in enumerate(each, 1))


def _parameters(fit: LaplaceFit) -> Iterator[list[Any]]:
    model, sds = fit.model, dict(zip(fit.model.estimated_names, fit.estimate.covariance.diagonal() ** 0.5, strict=True))
    for name in (name for kind in KINDS for name in model.names_of(kind)):
        scale, centre = scale_of(name), float(fit.uncertainty.parameters.scaled(name)[0])
        ends = [min(centre + way * AT_95 * sds[name], 700) for way in (-1, 1) if name in sds]
        yield [model.display_name(name), scale.undone(centre), *(map(scale.undone, ends) if ends else ("fixed", ""))]
    yield from _by_regime("r", fit.estimates["r"])
    yield _row("alpha", fit.estimates["alpha"][0])


def estimates_table(fit: LaplaceFit) -> Table:
    (time, *status), kind = fit.status, "stochastic" if fit.is_corrected else "deterministic"
    rows = [row for name, each in fit.reference_points(fit.is_corrected).items() for row in _by_regime(name, each)]
    rows += [_row(f"{name} at {time:.2f}", one) for name, one in zip(("B", "F", *RATIOS), status, strict=True)]
    columns = [Column("quantity", short=""), *(Column(name, forms.NUMBER) for name in ("estimate", "lower", "upper"))]
    caption = f"Laplace estimates with 95% limits. The reference points are {kind}."
    return Table(caption, columns, [*_parameters(fit), *rows])


def scenarios_table(analysis: LaplaceAnalysis) -> Table:
    units, (start, end) = analysis.run.units, analysis.outlooks[0].interval
    named = [
        (_USUAL.get(name) or plain_name(one, units), found) for name, (one, found) in analysis.usual_scenarios.items()
    ]
    named += [(plain_name(one, units), found) for one, found in analysis.own_scenarios]
    rows = [
        [name, analysis.shown(one.catch.value), one.factor, one.B_Bmsy.value, one.F_Fmsy.value]
        if one
        else [name, "impossible", *[None] * 3]
        for name, one in named
    ]
    columns = [Column("option", short=""), Column("catch", forms.QUOTA)]
    columns += [Column(name, forms.TWO_DECIMALS) for name in ("F multiplier", *RATIOS)]
    return Table(f"Median catch from {start:g} to {end:g}, and the status at {end:g}.", columns, rows)


def gap_tables(analysis: LaplaceAnalysis) -> Iterator[Table]:
    """Of the whole years between the catches and the advice, if there are any."""
    outlook, model, known = analysis.outlooks[0], analysis.fit.model, dict(analysis.run.projections.known_catches)
    rows = [
        [
            year,
            "A known catch" if year in known else "The present F",
            outlook.unchanged.catch(model.grid.over(year, year + 1)).value,
        ]
        for year in range(model.years.stop, int(outlook.interval[0]))
    ]
    columns = [Column("Year", forms.YEAR), Column("Assumption"), Column("Fitted catch", forms.QUOTA)]
    yield from [Table("What is assumed before the advice", columns, rows)] * bool(rows)


def both_answers(analysis: Analysis) -> list[Table]:
    """SPiCT's beside the posterior, if the run is of that family."""
    if not (laplace := analysis.laplace):
        return []
    fit, year, grid = laplace.fit, laplace.fit.model.years[-1], laplace.fit.model.grid
    (middle, end), found = fit.status_at([grid.nearest(year + 0.5), grid.nearest(year + 1)]), fit.uncertainty
    points = found.stepwise([grid.nearest(year + 1)], corrected=fit.is_corrected)._asdict()
    own = {"K": fit.estimates["K"][0], **{name: found.of(rows)[0] for name, rows in points.items()}}
    own |= {"Bcur/Bmsy": end.B_Bmsy, "Fcur/Fmsy": middle.F_Fmsy}
    words = {"Bcur/Bmsy": f"B/Bmsy at the end of {year}", "Fcur/Fmsy": f"F/Fmsy in {year}"}
    rows: list[list[Any]] = [
        [words.get(name, name), (one.limits[0], one.value, one.limits[1]), spread_of(analysis.status.marginals[name])]
        for name, one in own.items()
    ]
    advice = analysis.decision.advice if analysis.run.projections.advised else None
    if advice and fit.estimate.is_minimum and advice.year == laplace.outlooks[0].interval[0]:
        quotas = laplace.shown(laplace.quotas[0]), advice.options[0].catch
        rows.append([f"Quota for {advice.year}", *(Cell(one, form=forms.QUOTA) for one in quotas)])
    limits = forms.with_limits(partial(forms.rounded, digits=3))
    columns = [Column("quantity", short=""), Column("SPiCT's estimate", limits), Column("posterior median", limits)]
    return [Table("The two answers, with 95% limits.", columns, rows)]


def residuals_table(found: SpictDiagnosis) -> Table:
    table = one_step_table(found.residuals)
    rows = [[*row, found.mase.get(one.name)] for row, one in zip(table.rows, found.residuals, strict=True)]
    return replace(table, columns=[*table.columns, Column("MASE", forms.TWO_DECIMALS)], rows=rows)


def peels_table(found: SpictDiagnosis) -> Table:
    columns = [Column("time", forms.TWO_DECIMALS), Column("converged")]
    columns += [Column(name + words, forms.TWO_DECIMALS) for name in RATIOS for words in ("", ", whole fit")]
    rows = [
        [
            one.time,
            "yes" if one.converged else "no",
            *(own[name].value for name in RATIOS for own in (one.status, one.whole)),
        ]
        for one in found.peels
    ]
    return Table("The status at the end of each peel.", columns, rows)


def series_tables(model: SpictAssessment) -> list[Table]:
    exact, tables = forms.fixed(",.12g"), []
    for series in filter(None, [*model.fished, *model.surveys, model.covariate]):
        own = {"Value": series.values, "Length in years": series.lengths, "Relative sd": series.relative_sds}
        own = {name: values for name, values in own.items() if name == "Value" or set(values) - {1}}
        columns = [Column("Time", forms.fixed(".8g")), *(Column(name, exact) for name in own)]
        caption = f"The data, as they were read: {'series ' * (series in model.surveys)}{series.name}"
        tables.append(Table(caption, columns, list(zip(series.times, *own.values(), strict=True))))
    return tables
