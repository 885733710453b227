"""One-step-ahead residuals and process deviations, at the estimates."""

import math

import numpy as np
import scipy

from bsp_cli.diagnostics.deviations import deviation_tests
from bsp_cli.diagnostics.findings import DeviationTests, OneStepResiduals
from bsp_cli.diagnostics.one_step import p_values_of
from bsp_cli.kernels.spict.layout import CATCH, EFFORT, LATENT
from bsp_cli.model.random import Purpose, Stream
from bsp_cli.spict.deviations import yearly_deviations
from bsp_cli.spict.laplace_fit import LaplaceFit
from bsp_cli.spict.likelihood import Likelihood
from bsp_cli.spict.parameters import Parameters

_BEFORE_END = {CATCH: 1e-4, EFFORT: 1e-5}
_NUDGE, _PATHS = 1e-4, 400


def _residual(rise: float, slope: float) -> float:
    """That of the normal whose density rises and slopes so."""
    if not math.isfinite(rise + slope):
        return math.nan
    log_argument = 2 * (math.log(abs(slope) or 1e-300) + rise) - math.log(2 * math.pi)
    return math.copysign(math.sqrt(scipy.special.wrightomega(log_argument).real), slope)


def one_step_ahead(fit: LaplaceFit) -> list[OneStepResiduals]:
    """Each observation against its prediction from all before it, at the estimates. The first year's have none."""
    likelihood, point, path = Likelihood(fit.model), fit.estimate.point[:, None], fit.estimate.path
    starts = np.concatenate([one.series.times for one in likelihood.observed])
    seen = np.concatenate([np.subtract(one.series.ends, _BEFORE_END.get(one.kind, 0)) for one in likelihood.observed])
    is_judged = starts >= fit.model.grid.first + 1
    likelihood.is_used[: len(starts)], residuals = ~is_judged, np.full(len(starts), np.nan)
    before, twice = likelihood.integrals(point, path).objective[0], point.repeat(2, axis=1)
    for row in filter(is_judged.__getitem__, np.argsort(seen, kind="stable")):
        likelihood.is_used[row] = True
        # The first few observations can leave the path two modes, so the last one found is not the only start.
        each, paths, _ = likelihood.integrals(twice, np.array([path, fit.estimate.path]))
        now, path = each.min(), paths[each.argmin()] if each.min() < math.inf else fit.estimate.path
        logs = likelihood.logs[:, None] + np.outer(np.arange(len(starts)) == row, (_NUDGE, -_NUDGE))
        up, down = likelihood.integrals(twice, path, logs=logs).objective.tolist()
        residuals[row], before = _residual(float(now) - float(before), (up - down) / (2 * _NUDGE)), now
    found = []
    for one in likelihood.observed:
        times, own = (values[one.rows][is_judged[one.rows]] for values in (starts, residuals))
        found.append(OneStepResiduals(one.series.name, times.tolist(), own.tolist(), p_values_of(own)))
    return found


def spict_deviation_tests(fit: LaplaceFit) -> DeviationTests | None:
    """At the estimates, over the whole years that a survey or the effort spans."""
    model, likelihood, estimate = fit.model, fit.likelihood, fit.estimate
    seen = [*model.surveys, *model.fished[1:]]
    years = range(math.ceil(min(one.times[0] for one in seen)), math.floor(max(one.ends[-1] for one in seen)))
    noise = Stream(1, Purpose.PATHS).normal(_PATHS, len(likelihood.times) + 1, LATENT)
    drawn = likelihood.integrals(estimate.point[:, None].repeat(_PATHS, axis=1), estimate.path, noise=noise)
    if not years or not (is_possible := np.isfinite(drawn.objective)).any():
        return None
    paths, parameters = (
        np.vstack([estimate.path[None], drawn.paths[is_possible]]),
        Parameters(model, estimate.point[:, None]),
    )
    deviations = yearly_deviations(likelihood, parameters, paths, years)
    return deviation_tests(years, deviations[:, 0], deviations[:, 1:] / parameters["sigma_process"])
