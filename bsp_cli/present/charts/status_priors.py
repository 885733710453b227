"""Each prior on the stock's status, beside its posterior."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure
from scipy import special

from bsp_cli.diagnostics.prior_posterior import StatusPosterior
from bsp_cli.present.charts import panels
from bsp_cli.present.charts.chart import Chart, Numbers

_BINS = 50


def _binned(one: StatusPosterior) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The edges, and each bin's share of the prior and of the posterior."""
    edges = np.linspace(0, 1.2 * np.max(one.spreads), _BINS + 1)
    below = special.ndtr(np.log(edges[1:] / one.prior.median) / one.prior.log_sd)
    return edges, np.diff(below, prepend=0), np.histogram(one.draws, edges)[0] / len(one.draws)


def status_priors_chart(every: Sequence[StatusPosterior]) -> Chart:
    def draw() -> Figure:
        figure, grid = panels.panels(len(every), key_rows=1)
        for axes, one in zip(grid, every, strict=True):
            edges, prior, posterior = _binned(one)
            handles = panels.prior_and_posterior(axes, edges, prior, posterior)
            panels.number_axis(axes.xaxis, one.prior.subject)
        panels.key(figure, handles, ["Posterior", "Prior"], 2)
        return figure

    rows: Numbers = [["quantity", "from", "to", "prior", "posterior"]]
    for one in every:
        edges, *shares = _binned(one)
        rows += [[one.prior.subject, *row] for row in np.c_[edges[:-1], edges[1:], *shares].tolist()]
    caption = "Where the two look alike, that status was assumed, and was not learnt from the data."
    return Chart("status_priors", "Priors on the status", caption, draw, {"": rows})
