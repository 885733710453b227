"""The chains, or the weights."""

import numpy as np
from matplotlib.figure import Figure

from bsp_cli.analysis.run import Analysis
from bsp_cli.posterior.summary import ChainChecks
from bsp_cli.present.charts import panels
from bsp_cli.present.charts.chart import Chart, Numbers

_TRACED = ("K", "r", "MSY", "Bcur/Bmsy", "Fcur/Fmsy", "sigma_process")
_POINTS = 300


def _trace_chart(analysis: Analysis, chains: ChainChecks) -> Chart:
    length = len(analysis.fit.sample) // chains.count
    kept = np.arange(0, length, -(-length // _POINTS))
    names = [name for name in _TRACED if name in chains.mixing] or list(chains.mixing)[:1]
    traces = {name: analysis.fit.sample.quantity(name).reshape(chains.count, -1)[:, kept] for name in names}

    def draw() -> Figure:
        figure, grid = panels.panels(len(traces), key_rows=-(-chains.count // 6))
        for axes, (name, rows) in zip(grid, traces.items(), strict=True):
            for chain, row in enumerate(rows):
                axes.plot(kept + 1, row, color=panels.line_style(chain)["color"], linewidth=0.5, alpha=0.8)
            spiky = rows.min() > 0 and rows.max() > 20 * np.median(rows)
            axes.set(xlim=(0, length), yscale="log" if spiky else "linear")
            panels.number_axis(axes.xaxis, "Draw")
            panels.number_axis(axes.yaxis, name, panels.units_of(name, analysis.run.units))
        panels.key(figure, axes.lines, [f"Chain {chain + 1}" for chain in range(chains.count)], 6)
        return figure

    numbers: Numbers = [["quantity", "chain", "draw", "value"]]
    for name, rows in traces.items():
        numbers += [[name, chain, *pair] for chain, row in enumerate(rows, 1) for pair in np.c_[kept + 1, row].tolist()]
    caption = f"{len(kept)} evenly spaced draws of each chain. Chains that have mixed overlap, and show no trend."
    return Chart("chains", "The chains", caption, draw, {"": numbers})


def _weights_chart(analysis: Analysis) -> Chart:
    count = len(analysis.fit.sample)
    ranks = np.unique(np.geomspace(1, count, _POINTS).round().astype(int))
    held = np.cumsum(np.sort(analysis.fit.sample.weights)[::-1])[ranks - 1]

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


def sampler_chart(analysis: Analysis) -> Chart:
    chains = analysis.fit.summary.chains
    return _trace_chart(analysis, chains) if chains else _weights_chart(analysis)
