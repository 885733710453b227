"""A simulated stock that its catches took to the brink, in any model form, and its posterior by brute force."""

from dataclasses import replace

import made_up
import naive
import numpy as np

from bsp_cli.annual.objective import Posterior
from bsp_cli.model.assessment import Assessment, Curve
from bsp_cli.model.index import Index, Timing
from bsp_cli.model.parameters import Parameter
from bsp_cli.model.priors import Family, Prior, lognormal_by_median

LOG_GAPS = np.arange(-24, 1, 0.125)


def _survives(model, values):
    return np.isfinite(naive.objective(model, values))


def stock(*also_estimated, curve="schaefer", continuous=False):
    """The true K is 3e-6 above the least that survives. The survey starts as the stock recovers."""
    years, curve = tuple(range(1990, 2015)), Curve(curve)
    parameters = [
        Parameter("K", 1200, Prior(Family.LOG_UNIFORM), 300, 4000),
        Parameter("alpha", 0.9, lognormal_by_median(0.9, 0.1), 0.5, 1.3),
        Parameter("r", 0.4, lognormal_by_median(0.4, 0.2), 0.1, 0.9),
        Parameter("cat0", 30, lognormal_by_median(30, 0.3), 5, 80),
        *[Parameter("n", 2.2, lognormal_by_median(2.2, 0.1), 1.5, 3)] * curve.has_shape,
        Parameter("sigma_1", 0.3, None, 0.01, 1),
    ]
    index = Index("survey", years, (1.0,) * len(years), (0.2,) * len(years), Timing("start"))
    catches = (200.0,) * 8 + (0.0,) * 35
    model = Assessment(range(1970, 2015), catches, (index,), tuple(parameters), curve=curve, continuous=continuous)
    model = made_up.with_only(model, "K", "r", *also_estimated)
    truth, low, high = {p.name: p.value for p in parameters}, 300.0, 4000.0
    while high / low > 1 + 1e-8:
        middle = (low + high) / 2
        low, high = (low, middle) if _survives(model, truth | {"K": middle}) else (middle, high)
    truth["K"] = high * (1 + 3e-6)
    # The same data for every test seed, so that the knife-edge is always there.
    model = made_up.with_simulated_indices(model, truth, *naive.history(model, truth)[:2], np.random.default_rng(0))
    return replace(model, largest_objective=1e6)


class BruteForce:
    """Draws all but K from the priors, and sums over the log of K's gap. It shares only the objective with `bsp`."""

    def __init__(self, model, rng, count=1000):
        posterior, others = Posterior(model), model.estimated[1:]
        drawn = np.array([[naive.prior_draw(p, rng) for _ in range(count)] for p in others])
        log_prior = sum(naive.log_prior(p.prior, row) for p, row in zip(others, drawn, strict=True))
        low, high = np.full(count, 300.0), np.full(count, 4000.0)
        for _ in range(48):
            middle = (low + high) / 2
            alive = np.isfinite(posterior.objective(np.vstack([middle, drawn])))
            low, high = np.where(alive, low, middle), np.where(alive, middle, high)
        gaps = high * np.exp(LOG_GAPS[:, None])
        self.values = {"K": high + gaps} | {p.name: row for p, row in zip(others, drawn, strict=True)}
        objective = np.array([posterior.objective(np.vstack([row, drawn])) for row in self.values["K"]])
        self.mass = np.exp(-objective - log_prior) * gaps * (self.values["K"] <= 4000)
        self.mass /= self.mass.sum()
        self.effective_size = 1 / np.sum(self.mass.sum(axis=0) ** 2)

    def quantile(self, name, share):
        values = np.broadcast_to(self.values[name], self.mass.shape)
        return np.quantile(values.ravel(), share, weights=self.mass.ravel(), method="inverted_cdf")

    def share_within(self, gap):
        return self.mass[np.log(gap) > LOG_GAPS].sum()
