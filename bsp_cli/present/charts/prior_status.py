"""The posterior status beside what the priors alone said."""

import numpy as np
from matplotlib.figure import Figure

from bsp_cli.posterior.fit import Fit
from bsp_cli.posterior.prior_status import PriorStatus
from bsp_cli.posterior.status_spread import RATIOS
from bsp_cli.present.charts import panels
from bsp_cli.present.charts.chart import Chart, Numbers

_BINS = 40


def prior_status_chart(fit: Fit, before: PriorStatus) -> Chart:
    after = [fit.subsample.draws.quantity(name) for name in fit.assessment.status_timing.ratios]
    binned = {}
    for name, *draws in zip(RATIOS, before.draws, after, strict=True):
        edges = np.linspace(
            0, max(1.2, 1.1 * np.quantile(draws[0], 0.95), 1.1 * np.quantile(draws[1], 0.99)), _BINS + 1
        )
        binned[name] = edges, *(np.histogram(own, edges)[0] / len(own) for own in draws)

    def draw() -> Figure:
        figure, grid = panels.panels(len(binned), 2.6, key_rows=1)
        for axes, (name, (edges, prior, posterior)) in zip(grid, binned.items(), strict=True):
            handles = panels.prior_and_posterior(axes, edges, prior, posterior)
            axes.axvline(1, color=panels.GREY, linewidth=0.8, linestyle=":")
            panels.number_axis(axes.xaxis, name)
        panels.key(figure, handles, ["Posterior", "Priors and catches alone"], 2)
        return figure

    rows: Numbers = [["quantity", "from", "to", "prior", "posterior"]]
    for name, (edges, *shares) in binned.items():
        rows += [[name, *row] for row in np.c_[edges[:-1], edges[1:], *shares].tolist()]
    caption = (
        f"The status in {fit.assessment.years[-1]}, with and without the indices. Where the two look alike, it was "
        "assumed. Far tails are left out."
    )
    return Chart("prior_status", "What the indices add", caption, draw, {"": rows})
