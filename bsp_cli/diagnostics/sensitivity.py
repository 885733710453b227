"""What the advice rests on: how far each prior, when changed, moves the status, MSY and the quota."""

from functools import cache

import numpy as np

from bsp_cli.advice.catch_options import QuotaSetter
from bsp_cli.advice.kobe import QuotaSearch
from bsp_cli.advice.pool import Pool
from bsp_cli.diagnostics.findings import Advice, PowerScaling, PriorChange
from bsp_cli.diagnostics.prior_changes import AlternativePrior, Assumption
from bsp_cli.diagnostics.reweighting import log_likelihoods, log_ratios, power_sensitivity
from bsp_cli.diagnostics.variants import Refitter
from bsp_cli.errors import InputError
from bsp_cli.inference.weights import LARGEST_PARETO_K, WeightStatistics, pareto_smoothed
from bsp_cli.model.assessment import Assessment
from bsp_cli.model.sample import Array, normalised
from bsp_cli.model.settings import ProjectionSettings, QuotaTarget
from bsp_cli.posterior.family import model_of
from bsp_cli.posterior.fit import Fit

_FEWEST_EFFECTIVE = 1000  # Of the reweighted draws. A chance is then good to about two points.
_USUAL_PROBABILITY, _USUAL_YEARS = 0.6, 10


def target_of(model: Assessment, projections: ProjectionSettings) -> QuotaTarget:
    """The run's own, or else a usual one, which leaves a quota some years to act."""
    years = max(_USUAL_YEARS, projections.lead_years + _USUAL_YEARS // 2)
    return projections.target or QuotaTarget(_USUAL_PROBABILITY, model.years[-1] + years)


def advised_by(model: Assessment, projections: ProjectionSettings) -> str:
    """In words. Empty if the run advises no quota."""
    if (policy := projections.advised) and policy.control:
        return f"the rule {policy.name or policy.control.name}, for {model.years.stop + projections.lead_years}"
    return "the run's target" * bool(projections.target)


class Adviser:
    """The advice of one fit, under any weights on its resampled draws."""

    def __init__(self, fit: Fit, projections: ProjectionSettings) -> None:
        self._fit, self._projections, model = fit, projections, fit.assessment
        self._quotas = QuotaSearch(pool := Pool.of(model, fit.subsample), projections, target_of(model, projections))
        self._setter = QuotaSetter(pool, projections)

    def advice(self, weights: Array | None = None) -> Advice:
        draws, names = self._fit.subsample.draws, (*self._fit.assessment.status_timing.ratios, "MSY")
        biomass, rate, _ = rows = [draws.quantity(name) for name in names]
        chances = (float(np.average(met, weights=weights)) for met in (biomass < 1, rate > 1))
        medians = np.quantile(rows, 0.5, axis=1, weights=weights, method="inverted_cdf").tolist()
        quota, rule = self._quotas.largest(weights).quota, self._projections.advised
        advised = self._setter.quota(rule, weights) if rule else quota if self._projections.target else None
        return Advice(*chances, *medians, quota, advised)  # type: ignore[call-arg]

    def reweighted(self, assumption: Assumption, change: AlternativePrior) -> PriorChange | None:
        """None where the weights cannot be trusted."""
        ratios = None if change.widens else log_ratios(self._fit, change.assessment)
        if ratios is None or not np.isfinite(ratios).any():
            return None
        log_weights, k = pareto_smoothed(ratios)
        if (k or 0) > LARGEST_PARETO_K or WeightStatistics.of(log_weights).effective_size < _FEWEST_EFFECTIVE:
            return None
        return PriorChange(assumption.words, change.words, "reweighted", self.advice(normalised(log_weights)), k)

    def refitted(self, assumption: Assumption, change: AlternativePrior, refitter: Refitter) -> PriorChange:
        try:
            fit = refitter.under_other_priors(change.assessment)
            why = "; ".join(fit.verdict.failed_checks)
        except InputError as error:
            why = str(error)
        if why:
            return PriorChange(assumption.words, change.words, "not converged", None, remark=why)
        return PriorChange(assumption.words, change.words, "refitted", Adviser(fit, self._projections).advice())


def power_scaling(fit: Fit, assumption: Assumption) -> PowerScaling | None:
    """Of whichever of its own quantities is the most sensitive to it. None for a flat prior."""
    if not assumption.raised(2.0):
        return None

    @cache
    def log_weights_at(power: float) -> Array:
        other = assumption.raised(power)
        assert other
        return np.asarray(log_ratios(fit, other))

    model, draws = fit.assessment, fit.subsample.draws
    own = np.array([draws.quantity(name) for name in assumption.names])
    if assumption.places:
        own = model_of(model).status_ratios(draws)[list(assumption.places)]
    prior, place = max((power_sensitivity(values, log_weights_at), place) for place, values in enumerate(own))
    likelihoods = log_likelihoods(fit)
    return PowerScaling(assumption.words, prior, power_sensitivity(own[place], lambda power: (power - 1) * likelihoods))
