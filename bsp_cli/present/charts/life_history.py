"""The draws of r, against their lognormal."""

import numpy as np
from matplotlib.figure import Figure
from scipy import special

from bsp_cli.life_history.prior import GrowthPrior
from bsp_cli.present.charts import panels


def prior_figure(found: GrowthPrior) -> Figure:
    figure, (axes,) = panels.panels(1, 3.2, key_rows=1)
    top = 1.25 * max(found.quantiles["q97.5"])
    edges = np.linspace(0, top, 61)
    with np.errstate(divide="ignore"):
        below = special.ndtr(np.log(edges / found.median) / max(found.log_sd, 1e-9))
    drawn = np.histogram(found.growing, edges)[0] / len(found.growing)
    handles = [*panels.prior_and_posterior(axes, edges, np.diff(below), drawn)]
    handles.append(axes.axvline(max(found.central, 0), color=panels.GREY, linewidth=1, linestyle=":"))
    panels.number_axis(axes.xaxis, "r", "per year")
    left_out = f"{found.share_not_growing:.1%} of the draws have r ≤ 0, and are left out"
    panels.title(axes, ": ".join(filter(None, [panels.drawable(found.species.title)[:60], left_out])))
    panels.key(figure, handles, ["From the life history", "The lognormal", "With each input at its median"], 3)
    return figure
