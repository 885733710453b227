"""How the sample was made, and how far it can be trusted."""

import numpy as np
from matplotlib.figure import Figure

from bsp_cli.inference import autocorrelation, weights
from bsp_cli.inference.summary import ChainChecks
from bsp_cli.model.sample import HEADLINE
from bsp_cli.report import panels
from bsp_cli.report.content import ReportContent
from bsp_cli.report.parts import Block, Chart, Numbers, Table, rounded

_TRACED = ("K", "r", "MSY", "Bcur/Bmsy", "Fcur/Fmsy", "sigma_process")
_POINTS = 300
_GRID_PRECISION = "A grid draws nothing at random. To judge its precision, run it again with more steps (--steps)."


def _checks(content: ReportContent) -> Table:
    moments, chains = content.fit.summary.moments, content.fit.summary.chains
    if chains:
        rows = [
            ["Chains", str(chains.count), ""],
            ["Draws in each", f"{len(content.fit.sample) // chains.count:,}", ""],
            ["Largest R-hat", f"{chains.largest_rhat:.3f}", f"under {autocorrelation.LARGEST_RHAT}"],
            ["Fewest effective draws", f"{int(chains.fewest_effective):,}", f"{autocorrelation.FEWEST_EFFECTIVE:,}"],
        ]
        if content.run.assessment.indices:
            rows += [
                ["DIC", f"{chains.dic.value:.1f}", ""],
                ["Effective parameters", f"{chains.dic.parameters:.1f}", ""],
            ]
    else:
        spread, k = moments.weights, "no tail" if moments.pareto_k is None else f"{moments.pareto_k:.2f}"
        rows = [
            ["Draws or cells tried", f"{content.verdict.tried:,}", ""],
            ["Saved", f"{spread.count:,}", f"{weights.FEWEST_SAVED:,}"],
            ["Effective sample size", f"{int(spread.effective_size):,}", f"{weights.FEWEST_EFFECTIVE:,}"],
            ["Largest weight", f"{spread.largest_share:.3%}", f"at most {weights.LARGEST_SHARE:.1%}"],
            ["Pareto k", k, f"best at most {weights.LARGEST_PARETO_K}"],
        ]
    rows.append(["Distinct draws among those resampled", f"{len(np.unique(content.fit.subsample.draws.seeds)):,}", ""])
    return Table("Convergence checks", ["Check", "Value", "Needed"], rows)


def _precision(content: ReportContent) -> Table:
    run, chains, rows = content.run, content.fit.summary.chains, []
    for name in dict.fromkeys([*HEADLINE, *(parameter.name for parameter in run.assessment.estimated)]):
        one = content.fit.summary.marginals[name]
        row = [
            run.assessment.display_name(name),
            rounded(one.mean),
            rounded(one.error, 2),
            f"{int(one.effective_size):,}",
        ]
        if chains and (mixing := chains.mixing.get(name)):
            rows.append(
                [*row, f"{int(mixing.tail):,}", f"{mixing.rhat:.3f}", f"{max(chains.geweke[name], key=abs):.2f}"]
            )
        elif not chains and one.sd:
            rows.append(row)
    head = ["Quantity", "Mean", "Monte Carlo error", "Effective draws"]
    return Table("Precision", [*head, "In the tails", "R-hat", "Largest Geweke"] if chains else head, rows)


def _trace_chart(content: ReportContent, chains: ChainChecks) -> Chart:
    length = len(content.fit.sample) // chains.count
    kept = np.arange(0, length, -(-length // _POINTS))
    names = [name for name in _TRACED if name in chains.mixing] or list(chains.mixing)[:1]
    traces = {name: content.fit.sample.quantity(name).reshape(chains.count, -1)[:, kept] for name in names}

    def draw() -> Figure:
        figure, grid = panels.panels(len(traces), key_rows=-(-chains.count // 6))
        for axes, (name, rows) in zip(grid, traces.items(), strict=True):
            for chain, row in enumerate(rows):
                axes.plot(kept + 1, row, color=panels.line_style(chain)["color"], linewidth=0.5, alpha=0.8)
            spiky = rows.min() > 0 and rows.max() > 20 * np.median(rows)
            axes.set(xlim=(0, length), yscale="log" if spiky else "linear")
            panels.number_axis(axes.xaxis, "Draw")
            panels.number_axis(axes.yaxis, name, panels.units_of(name, content.run.units))
        panels.key(figure, axes.lines, [f"Chain {chain + 1}" for chain in range(chains.count)], 6)
        return figure

    numbers: Numbers = [["quantity", "chain", "draw", "value"]]
    for name, rows in traces.items():
        numbers += [[name, chain, *pair] for chain, row in enumerate(rows, 1) for pair in np.c_[kept + 1, row].tolist()]
    caption = f"{len(kept)} evenly spaced draws of each chain. Chains that have mixed overlap, and show no trend."
    return Chart("chains", "The chains", caption, draw, {"": numbers})


def _weights_chart(content: ReportContent) -> Chart:
    count = len(content.fit.sample)
    ranks = np.unique(np.geomspace(1, count, _POINTS).round().astype(int))
    held = np.cumsum(np.sort(content.fit.sample.weights)[::-1])[ranks - 1]

    def draw() -> Figure:
        figure, (axes,) = panels.panels(1, 2.6, key_rows=1)
        handles = axes.plot(ranks, 100 * held, color=panels.BLUE)
        handles += axes.plot(ranks, 100 * ranks / count, color=panels.GREY, linestyle="--", linewidth=0.8)
        axes.set(xscale="log", xlim=(1, max(count, 10)))
        panels.number_axis(axes.xaxis, "Number of heaviest draws")
        panels.from_zero(axes, 100, "Share of the weight", "%")
        panels.key(figure, handles, ["This sample", "Equal weights"], 2)
        return figure

    caption = "The share of the posterior that the heaviest draws hold. An early rise means that a few draws decide it."
    numbers: Numbers = [["heaviest_draws", "share_of_weight"], *np.c_[ranks, held].tolist()]
    return Chart("weights", "The weights", caption, draw, {"": numbers})


def sampler_blocks(content: ReportContent) -> list[Block]:
    verdict, chains = content.verdict, content.fit.summary.chains
    outcome = "passed its convergence checks" if verdict.converged else f"failed: {'; '.join(verdict.failed_checks)}"
    return [
        f"The sample comes from `bsp {verdict.method}`, and {outcome}.",
        _checks(content),
        _precision(content) if verdict.is_random else _GRID_PRECISION,
        _trace_chart(content, chains) if chains else _weights_chart(content),
    ]
