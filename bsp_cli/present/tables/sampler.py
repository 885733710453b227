"""How far a sample can be trusted."""

import numpy as np

from bsp_cli.analysis.run import Analysis
from bsp_cli.inference import autocorrelation, weights
from bsp_cli.posterior.fit import Fit
from bsp_cli.present import forms
from bsp_cli.present.table import Cell, Column, Table


def _count(value: float) -> Cell:
    return Cell(int(value), form=forms.COUNT)


def _fixed(value: float, spec: str) -> Cell:
    return Cell(value, form=forms.fixed(spec))


def convergence_table(analysis: Analysis) -> Table:
    moments, chains = analysis.fit.summary.moments, analysis.fit.summary.chains
    rows: list[list[Cell | str]]
    if chains:
        rows = [
            ["Chains", _count(chains.count), ""],
            ["Draws in each", _count(len(analysis.fit.sample) // chains.count), ""],
            ["Largest R-hat", _fixed(chains.largest_rhat, ".3f"), f"under {autocorrelation.LARGEST_RHAT}"],
            ["Fewest effective draws", _count(chains.fewest_effective), _count(autocorrelation.FEWEST_EFFECTIVE)],
        ]
        if analysis.run.assessment.indices:
            rows += [
                ["DIC", _fixed(chains.dic.value, ".1f"), ""],
                ["Effective parameters", _fixed(chains.dic.parameters, ".1f"), ""],
            ]
    else:
        spread, k = moments.weights, moments.pareto_k
        rows = [
            ["Draws or cells tried", _count(analysis.verdict.tried), ""],
            ["Saved", _count(spread.count), _count(weights.FEWEST_SAVED)],
            ["Effective sample size", _count(spread.effective_size), _count(weights.FEWEST_EFFECTIVE)],
            ["Largest weight", _fixed(spread.largest_share, ".3%"), f"at most {weights.LARGEST_SHARE:.1%}"],
            ["Pareto k", "no tail" if k is None else _fixed(k, ".2f"), f"best at most {weights.LARGEST_PARETO_K}"],
        ]
    distinct = len(np.unique(analysis.fit.subsample.draws.seeds))
    rows.append(["Distinct draws among those resampled", _count(distinct), ""])
    return Table(
        "Convergence checks", [Column("Check"), Column("Value", forms.NUMBER), Column("Needed", forms.NUMBER)], rows
    )


def precision_table(fit: Fit) -> Table:
    """Of each headline quantity and parameter that varies."""
    summary, chains = fit.summary, fit.summary.chains
    columns = [
        Column("quantity", short="", long="Quantity"),
        Column("mean", forms.NUMBER, long="Mean"),
        Column("sd", forms.NUMBER),
    ]
    columns += [
        Column("Monte Carlo error", forms.significant(2)),
        Column("bulk ESS", forms.COUNT, long="Effective draws"),
    ]
    if chains:
        columns += [Column("tail ESS", forms.COUNT, long="In the tails"), Column("R-hat", forms.fixed(".3f"))]
        columns += [Column("largest Geweke", forms.TWO_DECIMALS, long="Largest Geweke")]
    rows = []
    for name in summary.moments.names:
        one, mixing = summary.marginals[name], chains.mixing.get(name) if chains else None
        row = [fit.assessment.display_name(name), one.mean, one.sd, one.error, one.effective_size]
        if chains and mixing:
            rows.append([*row, mixing.tail, mixing.rhat, max(chains.geweke[name], key=abs)])
        elif not chains and one.sd:
            rows.append(row)
    return Table("Precision", columns, rows)
