"""The stock's status, and the estimates behind it."""

from collections.abc import Iterable, Mapping, Sequence
from functools import partial

from bsp_cli.advice.kobe import QUADRANTS
from bsp_cli.analysis.run import Analysis
from bsp_cli.analysis.stock import StockAnalysis
from bsp_cli.diagnostics.prior_posterior import StatusPosterior
from bsp_cli.formats.run import Run
from bsp_cli.inference.marginals import Marginal, long_tail_note
from bsp_cli.model.sample import Array
from bsp_cli.posterior.fit import Fit
from bsp_cli.posterior.status_spread import CHANCES, RATIOS
from bsp_cli.posterior.trajectories import spread_of
from bsp_cli.present import forms
from bsp_cli.present.forms import Form, rounded
from bsp_cli.present.status_words import WHERE_MEASURED
from bsp_cli.present.table import Column, Table

_MEANINGS = {
    "K": "Carrying capacity{units}",
    "r": "Growth rate, per year",
    "MSY": "Maximum sustainable yield{units}",
    "Bcur": "Biomass at the end of {year}{units}",
    "Bcur/K": "That biomass over K",
    "Bcur/Bmsy": "That biomass over Bmsy",
    "Bstart": "Biomass at the start of {year}{units}",
    "Bstart/K": "That biomass over K",
    "Bstart/Bmsy": "That biomass over Bmsy",
    "Fcur/Fmsy": "F in {year} over Fmsy",
    "Bmsy": "Biomass that gives MSY{units}",
    "Fmsy": "F that gives MSY, per year",
    "Fcur": "F in {year}, per year",
    "alpha": "Biomass at the start of {first} over {whole}",
    "replacement_yield": "Production from the biomass at the start of {year}{units}",
}

_POINTS = ("2.5%", "10%", "median", "90%", "97.5%")
_MEDIAN_AND_LIMITS = forms.with_limits(partial(rounded, digits=3))


def estimates_table(run: Run, marginals: Mapping[str, Marginal], names: Iterable[str]) -> Table:
    model, units = run.assessment, f" ({run.units or 'catch units'})"
    columns = [Column("quantity", short="", long="Quantity"), Column("meaning", long="Meaning")]
    columns += [Column(name, forms.NUMBER, long=name.title()) for name in ("mean", *_POINTS)]
    start = {"first": model.years[0], "whole": "Bmsy" if model.alpha_of_bmsy else "K"}
    shown = {name: marginals[name] for name in names if name in marginals}
    rows = [
        [
            model.display_name(name).replace("t_y", "t y"),
            _MEANINGS.get(name, "").format(year=model.years[-1], units=units, **start),
        ]
        + [one.mean, *spread_of(one), one.error]
        for name, one in shown.items()
    ]
    note = long_tail_note({name: (one.mean, one.sd) for name, one in marginals.items()})
    return Table(
        "Posterior estimates", [*columns, Column("mcse", forms.significant(2), "Monte Carlo error")], rows, note
    )


def status_table(analysis: StockAnalysis) -> Table:
    names = [*analysis.timing.headline, *_MEANINGS]
    return estimates_table(analysis.run, analysis.status.marginals, names).without("mcse")


def parameter_table(analysis: Analysis, priors: Mapping[str, Array | None]) -> Table:
    """`priors` hold each one's median and limits, if it is proper."""
    table = estimates_table(analysis.run, analysis.status.marginals, priors).without("meaning", "mcse")
    first, *columns = table.columns
    columns = [first._replace(long="Parameter"), Column("Prior median (95% interval)", _MEDIAN_AND_LIMITS), *columns]
    each = zip(table.rows, priors.values(), strict=True)
    rows = [[name, "improper" if prior is None else prior, *rest] for (name, *rest), prior in each]
    return Table("Estimated parameters: the prior, then the posterior", columns, rows)


def quadrant_meaning(name: str) -> str:
    low_biomass, high_rate = QUADRANTS[name]
    return f"B {'<' if low_biomass else '≥'} Bmsy, F {'≥' if high_rate else '<'} Fmsy"


def status_beside_priors(every: Sequence[StatusPosterior]) -> Table:
    columns = [Column("Median (95% interval)", long="Quantity")]
    columns += [Column(name, _MEDIAN_AND_LIMITS, long=name.title()) for name in ("prior", "posterior")]
    rows = [[one.prior.subject, *one.spreads] for one in every]
    return Table("The status beside its priors: medians and 95% intervals", columns, rows)


def status_spreads(fit: Fit) -> Table:
    """By the priors alone, by the posterior, and as calibrated: those that there are."""
    before = fit.prior_status.spread if fit.prior_status and fit.assessment.indices else None
    spreads = {"Priors and catches alone": before, "Posterior": fit.status, "Calibrated": fit.calibrated}
    both = Form(lambda points: "{2} ({1} to {3}; {0} to {4})".format(*map(forms.ratio, points)))
    columns = [
        Column("By"),
        *(Column(name, both) for name in RATIOS),
        *(Column(name, forms.CHANCE) for name in CHANCES),
    ]
    rows = [[words, *spread.points, *spread.chances] for words, spread in spreads.items() if spread]
    return Table(
        "The status: medians, with 80% and 95% intervals", columns, rows, WHERE_MEASURED * bool(fit.calibrated)
    )
