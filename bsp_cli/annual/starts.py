"""Parameter values spread far and wide, for searches to start from."""

import math
from dataclasses import replace

import numpy as np

from bsp_cli.annual.objective import Posterior
from bsp_cli.model.assessment import Assessment
from bsp_cli.model.observations import series_rows
from bsp_cli.model.parameters import Parameter, is_catch, kind_and_series
from bsp_cli.model.priors import Family, Prior
from bsp_cli.model.random import Purpose, uniforms
from bsp_cli.model.sample import Array
from bsp_cli.model.truncated import Truncated

_CANDIDATES = 1024


def least_value(parameter: Parameter) -> float:
    """For a start. Zero has no log."""
    return -1e100 if parameter.may_be_negative else 1e-100


def _spread_out(parameter: Parameter, assessment: Assessment) -> Parameter:
    """Even in logs between the bounds, with a plausible range in place of an open end."""
    if parameter.may_be_negative:
        return parameter  # Its prior is proper, and has no logs to be even in.
    typical = max(assessment.catches) * 10 if parameter.name == "K" or is_catch(parameter.name) else 0.3
    upper = parameter.upper if parameter.upper < math.inf else 100 * max(typical, parameter.lower)
    lower = parameter.lower or min(typical, upper) / 1000
    return replace(parameter, prior=Prior(Family.LOG_UNIFORM), lower=lower, upper=upper)


def spread_draws(assessment: Assessment, seeds: Array, purpose: Purpose) -> Array:
    """Half from the priors, and half spread over the bounds in case the priors crash the stock."""
    shares = uniforms(seeds, len(assessment.estimated), purpose)
    free = np.empty(shares.shape)
    for row, parameter in enumerate(assessment.estimated):
        free[row] = Truncated(_spread_out(parameter, assessment)).quantile(shares[row])
        prior = Truncated(replace(parameter, prior=assessment.marginal_prior(parameter.name)))
        if 0 < prior.mass < math.inf:
            free[row, ::2] = np.clip(prior.quantile(shares[row, ::2]), least_value(parameter), 1e100)
    return free


class FittedQ:
    """Where the biomass puts each estimated q, which a draw from its prior would miss by far.

    `rows` are the q's places among the estimated parameters.
    """

    def __init__(self, assessment: Assessment) -> None:
        kinds = [kind_and_series(parameter.name) for parameter in assessment.estimated]
        self.rows = [row for row, (kind, _) in enumerate(kinds) if kind == "q"]
        self._q_rows = [assessment.names.index(assessment.estimated[row].name) for row in self.rows]
        at_one = (Parameter(p.name, 1.0) if row in self._q_rows else p for row, p in enumerate(assessment.parameters))
        self._posterior, points = Posterior(replace(assessment, parameters=tuple(at_one))), series_rows(assessment)
        names = (assessment.estimated[row].name for row in self.rows)
        self._sharing = [[points[place] for place in assessment.places_of(name)] for name in names]

    def of(self, values: Array) -> Array:
        """As the shortcut would have it, over all the series that share it."""
        values, fitted = values.copy(), np.empty((len(self.rows), values.shape[1]))
        values[self._q_rows] = 1.0
        residual, precision = self._posterior.details(values, "residual", "precision")[1:]
        with np.errstate(all="ignore"):
            residual *= precision
            for row, series in enumerate(self._sharing):
                total, weight = (sum(each[points].sum(axis=0) for points in series) for each in (residual, precision))
                fitted[row] = np.exp(total / weight)
        return fitted


def with_fitted_q(assessment: Assessment, free: Array) -> Array:
    fitted, free = FittedQ(assessment), free.copy()
    for row, q in zip(fitted.rows, fitted.of(Posterior(assessment).values(free)) if fitted.rows else (), strict=True):
        parameter = assessment.estimated[row]
        free[row] = np.where(np.isfinite(q) & (q > 0), np.clip(q, parameter.lower, parameter.upper), free[row])
    return free


def candidates(assessment: Assessment) -> Array:
    return with_fitted_q(assessment, spread_draws(assessment, np.arange(_CANDIDATES), Purpose.ADAPTATION))
