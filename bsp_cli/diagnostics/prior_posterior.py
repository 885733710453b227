"""What the data add to each prior."""

import math
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from bsp_cli.diagnostics.findings import PriorPosterior
from bsp_cli.model.assessment import Assessment
from bsp_cli.model.parameters import Parameter, kind_and_series
from bsp_cli.model.prior_draws import jointly_drawn
from bsp_cli.model.sample import Array, Sample
from bsp_cli.model.status_priors import StatusPrior
from bsp_cli.model.truncated import Function, Truncated
from bsp_cli.posterior.family import model_of
from bsp_cli.posterior.fit import Fit

_COARSE, _FINE = 4000, 100_000
_SETTLED = 0.02  # A moment that moves by more than this share between the two is taken not to exist.


def _moments(values: Array) -> Array:
    """The mean, and the squared CV."""
    with np.errstate(all="ignore"):
        return np.array([values.mean(), np.var(values / values.mean())])


def _prior_moments(assessment: Assessment, parameter: Parameter) -> Array:
    if assessment.joint_prior and parameter.name in ("r", "n"):
        draws = jointly_drawn(assessment, parameter.name)
        return _moments(draws) if len(draws) > _COARSE else np.full(2, np.nan)
    return _moments_of_own_prior(replace(parameter, name=kind_and_series(parameter.name)[0], value=None))


@lru_cache(maxsize=8)  # Series often share a prior, and a gamma's quantiles are slow.
def _moments_of_own_prior(parameter: Parameter) -> Array:
    return settled(_moments, parameter)


def settled(moments: Function, parameter: Parameter) -> Array:
    """Of its prior within its bounds. NaN where that is improper, or has too long a tail."""
    prior = Truncated(parameter)
    with np.errstate(all="ignore"):
        coarse, fine = (moments(prior.quantile(_shares(count))) for count in (_COARSE, _FINE))
        return np.where((prior.mass < math.inf) & (np.abs(coarse - fine) < _SETTLED * fine), fine, np.nan)


def _shares(count: int) -> Array:
    return (np.arange(count) + 0.5) / count


def prior_posterior_of(assessment: Assessment, draws: Sample) -> list[PriorPosterior]:
    """Each parameter's posterior mean and squared CV over its prior's, as JABBA reports them (Winker et al. 2018)."""
    found = []
    for parameter in assessment.stated_priors:
        ratios = _moments(draws.quantity(parameter.name)) / _prior_moments(assessment, parameter)
        found.append(
            PriorPosterior(parameter.name, *(ratio if math.isfinite(ratio) else None for ratio in ratios.tolist()))
        )
    return found


class StatusPosterior(NamedTuple):
    """A status prior, and equally weighted posterior draws of the ratio that it is on."""

    prior: StatusPrior
    draws: Array

    @property
    def spreads(self) -> tuple[Array, Array]:
        """The 2.5%, 50% and 97.5% points of the prior, and of the posterior."""
        prior = self.prior.median * np.exp(self.prior.log_sd * np.array([-1.96, 0.0, 1.96]))
        return prior, np.quantile(self.draws, (0.025, 0.5, 0.975))


def status_posteriors(fit: Fit) -> list[StatusPosterior]:
    """A preset's priors on the last year are no beliefs by themselves, so they are not set beside the posterior."""
    model = fit.assessment
    if not (stated := model.dated_status_priors if model.preset else model.status_priors):
        return []
    ratios = model_of(model).status_ratios(fit.subsample.draws)
    return list(map(StatusPosterior, stated, ratios))
